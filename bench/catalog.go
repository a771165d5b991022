package main

import "time"

// A column is one library, in one configuration.
type column struct {
	name    string
	program string   // in the programs' folder
	env     []string // added to the environment
	needs   string   // what to install if the program was not built
	colour  string   // in the chart
}

const (
	glibc        = "glibc"
	processScope = "goposix"
	systemScope  = "goposix-system"
	oneCarrier   = "goposix-1"
	profiled     = "goposix-profile"
	musl         = "musl"
	nsync        = "nsync"
	fiber        = "fiber"
	plainGo      = "go"
)

var allColumns = []column{
	{name: glibc, program: "glibc", needs: "make bench", colour: "#555b63"},
	{name: processScope, program: "goposix", needs: "make bench", colour: "#0969da"},
	{name: systemScope, program: "goposix", needs: "make bench", colour: "#79b4f5", env: []string{"GOPOSIX_SCOPE=system"}},
	{name: oneCarrier, program: "goposix", needs: "make bench", env: []string{"GOMAXPROCS=1"}},
	{name: profiled, program: "goposix", needs: "make bench"},
	{name: musl, program: "musl", needs: "musl-tools"},
	{name: nsync, program: "nsync", needs: "libnsync-dev"},
	{name: fiber, program: "fiber", needs: "g++ and libboost-fiber-dev"},
	{name: plainGo, program: "go", needs: "make bench"},
}

// A metric is one figure of a run. Less is better.
type metric struct {
	name   string
	format func(float64) string
	of     func(sample) float64
}

var (
	wallTime   = &metric{"wall", formatTime, func(s sample) float64 { return s.Wall / s.Operations }}
	cpuTime    = &metric{"CPU", formatTime, func(s sample) float64 { return s.CPU / s.Operations }}
	worstWait  = &metric{"worst wait", formatTime, func(s sample) float64 { return s.WorstWait }}
	resident   = &metric{"resident", formatKiB, func(s sample) float64 { return s.ResidentKiB / s.Operations }}
	pageTables = &metric{"page tables", formatKiB, func(s sample) float64 { return s.PageTableKiB / s.Operations }}
	coreShare  = &metric{"share of a core", formatPercent, func(s sample) float64 { return s.CPU / s.Wall }}

	times          = []*metric{wallTime, cpuTime}
	timesAndMemory = []*metric{wallTime, cpuTime, resident, pageTables}
)

// A workload is one job that the programs know by name.
type workload struct {
	name    string
	title   string
	per     string        // what one operation is
	metrics []*metric     // the first is the one to rank by
	parks   int           // how many threads, for the workloads that kernel threads cannot do
	once    bool          // too slow to repeat
	stretch time.Duration // how many times as long as usual a run is, if more than once
	real    *realProgram
}

var allWorkloads = append([]workload{
	{name: "real-sysbench", title: "sysbench threads, 64 threads", per: "event", metrics: times, real: sysbenchThreads},
	{name: "real-python", title: "Python, 50 threads and queues", per: "hand-off", metrics: times, real: pythonToken, stretch: 3},
	{name: "real-c++", title: "C++, 64 threads and conditions", per: "hand-off", metrics: times, real: selfTimed("token")},
	{name: "real-futures", title: "C++, a pool of 4 and a future", per: "task", metrics: times, real: selfTimed("futures")},
	{name: "real-pigz", title: "pigz -p4", per: "MiB", metrics: times, real: filter("pigz", 30, "-c", "-p4"), stretch: 6},
	{name: "real-zstd", title: "zstd -T4", per: "MiB", metrics: times, real: filter("zstd", 60, "-c", "-7", "-T4"), stretch: 6},
	{name: "real-xz", title: "xz -T4", per: "MiB", metrics: times, real: filter("xz", 30, "-c", "-0", "-T4"), stretch: 6},
	{name: "real-sort", title: "sort --parallel=4", per: "MiB", metrics: times, real: filter("sort", 30, "--parallel=4", "-S500M"), stretch: 6},
	{name: "real-memcached", title: "memcached, 16 clients", per: "request", metrics: times, real: memcached, stretch: 4},
	{name: "lock-alone", title: "lock + unlock, alone", per: "pair", metrics: times},
	{name: "lock-contended", title: "lock + unlock, 4 threads", per: "pair", metrics: times},
	{name: "worst-wait", title: "4 threads hold a lock for 5 µs each", metrics: []*metric{worstWait}},
	{name: "rwlock", title: "rwlock, 4 threads, 1% writes", per: "pair", metrics: times},
	{name: "sem-pingpong", title: "semaphore ping-pong", per: "hand-off", metrics: times},
	{name: "sem-pingpong-main", title: "semaphore ping-pong with main", per: "hand-off", metrics: times},
	{name: "pairs-8", title: "8 independent ping-pongs", per: "hand-off", metrics: times},
	{name: "pairs-32", title: "32 independent ping-pongs", per: "hand-off", metrics: times},
	{name: "ring", title: "semaphore ring, 503 threads", per: "hand-off", metrics: times},
	{name: "ring-short", title: "that ring for 100 laps, with its start", per: "hand-off", metrics: times},
	{name: "named-pingpong", title: "named ping-pong, 2 processes", per: "hand-off", metrics: times},
	{name: "cond-pingpong", title: "condition ping-pong", per: "hand-off", metrics: times},
	{name: "buffer", title: "buffer of 8, 4 + 4 threads", per: "item", metrics: times},
	{name: "barrier", title: "barrier, 4 threads", per: "round", metrics: times},
	{name: "broadcast", title: "broadcast to 1,000 waiters", per: "waiter", metrics: times},
	{name: "create-join", title: "create + join", per: "thread", metrics: times},
	{name: "pipeline", title: "two-stage pipeline, 20 µs a stage", per: "item", metrics: times},
	{name: "cpu-bound", title: "CPU-bound job, 4 threads", per: "job", metrics: times},
	{name: "usleep", title: "usleep(100)", per: "call", metrics: times},
	{name: "lock-sleep", title: "100 threads lock and sleep 11 µs", per: "round", metrics: times},
	{name: "lock-sleep-adaptive", title: "the same on an adaptive mutex", per: "round", metrics: times},
	{name: "echo-100", title: "100 echo pairs on sockets", per: "echo", metrics: times, stretch: 3},
	{name: "echo-1000", title: "1,000 echo pairs on sockets", per: "echo", metrics: times, stretch: 6},
	{name: "startup-alone", title: "start-up without threads", per: "process", metrics: times},
	{name: "startup", title: "start-up with one thread", per: "process", metrics: times},
	{name: "idle", title: "100 threads, all blocked", metrics: []*metric{coreShare}},
	{name: "parked-100k", title: "100,000 parked threads", per: "thread", metrics: timesAndMemory, parks: 100_000},
	{name: "parked-1m", title: "1,000,000 parked threads", per: "thread", metrics: timesAndMemory, parks: 1_000_000, once: true},
}, sweepWorkloads()...)

func (w workload) heading() string {
	if w.per == "" {
		return w.title
	}
	return w.title + ", per " + w.per
}

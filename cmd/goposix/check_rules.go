package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/goposix/goposix/internal/check/explain"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/schedule"
)

// ruleFlags say what a run may do, and what counts as a bug.
type ruleFlags struct {
	races, memory, time string
	status              uint8
	statusIsGiven       bool
	ignoredRaces        []string
}

func (r *ruleFlags) add(flags *pflag.FlagSet) {
	flags.StringVar(&r.races, "races", "on", "report data races: `on|off`")
	flags.StringArrayVar(&r.ignoredRaces, "ignore-race", nil, "pass over the races on the variable, or in the function, `NAME`")
	flags.StringVar(&r.memory, "memory", "pso", "store buffers: `pso|tso|sc`, the weakest first")
	flags.StringVar(&r.time, "time", "any", "timers fire at any moment, or only when no thread can run: `any|ordered`")
	flags.Uint8Var(&r.status, "status", 0, "count any exit status but `N` as a bug")
}

func (r *ruleFlags) apply(flags *pflag.FlagSet, options *explore.Options) error {
	races, racesErr := choice("races", r.races, schedule.SwitchNames)
	memory, memoryErr := choice("memory", r.memory, schedule.MemoryNames)
	time, timeErr := choice("time", r.time, schedule.TimeNames)
	options.Races, options.Memory, options.OrderedTime = races == 1, protocol.Memory(memory), time == 1
	options.Status, r.statusIsGiven = uint32(r.status), flags.Changed("status")
	if slices.Contains(r.ignoredRaces, "") {
		return errors.New("--ignore-race needs the name of a variable or a function")
	}
	return errors.Join(racesErr, memoryErr, timeErr)
}

// resolve adds the rules that depend on the program, now that it is built.
func (r *ruleFlags) resolve(built builtSubject, target *explore.Target) {
	target.AnyStatus, target.NameRace = built.HasVoidMain && !r.statusIsGiven, explain.RaceNamer(built.path, r.ignoredRaces)
}

func choice(flag, value string, names []string) (int, error) {
	if i := slices.Index(names, value); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("--%s is one of %s, not %q", flag, strings.Join(names, ", "), value)
}

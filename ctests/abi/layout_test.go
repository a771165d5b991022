package abi

import (
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"modernc.org/cc/v4"

	"github.com/goposix/goposix/internal/sync/mech"
	"github.com/goposix/goposix/internal/sync/prim"
)

// objects are the C types whose bytes belong to the library, and what it keeps in them.
var objects = map[string]reflect.Type{
	"pthread_mutex_t":    reflect.TypeFor[prim.Mutex](),
	"pthread_cond_t":     reflect.TypeFor[prim.Cond](),
	"pthread_rwlock_t":   reflect.TypeFor[prim.RWLock](),
	"pthread_barrier_t":  reflect.TypeFor[prim.Barrier](),
	"pthread_spinlock_t": reflect.TypeFor[prim.SpinLock](),
	"pthread_once_t":     reflect.TypeFor[prim.Once](),
	"sem_t":              reflect.TypeFor[prim.Semaphore](),
	"mtx_t":              reflect.TypeFor[prim.Mutex](),
	"cnd_t":              reflect.TypeFor[prim.Cond](),
	"once_flag":          reflect.TypeFor[prim.Once](),

	"goposix_monitor_t":   reflect.TypeFor[mech.Monitor](),
	"goposix_condition_t": reflect.TypeFor[mech.Condition](),
	"goposix_region_t":    reflect.TypeFor[mech.Region](),
	"goposix_sem_t":       reflect.TypeFor[mech.Semaphore](),
	"goposix_event_t":     reflect.TypeFor[mech.Event](),
}

// sharedMembers are written by a static initialiser, or are part of a thread's robust list.
var sharedMembers = []struct {
	inC    string
	within reflect.Type
	inGo   string
}{
	{"pthread_mutex_t.__data.__lock", reflect.TypeFor[prim.Mutex](), "State"},
	{"pthread_mutex_t.__data.__kind", reflect.TypeFor[prim.Mutex](), "Kind"},
	{"pthread_mutex_t.__data.__list.__prev", reflect.TypeFor[prim.Mutex](), "Site"},
	{"pthread_mutex_t.__data.__list.__next", reflect.TypeFor[prim.Mutex](), "link"},
	{"pthread_rwlock_t.__data.__flags", reflect.TypeFor[prim.RWLock](), "Policy"},
	{"robust_list.next", reflect.TypeFor[prim.RobustLink](), "Next"},
	{"robust_list_head.list", reflect.TypeFor[prim.RobustList](), "Head"},
	{"robust_list_head.futex_offset", reflect.TypeFor[prim.RobustList](), "StateOffset"},
	{"robust_list_head.list_op_pending", reflect.TypeFor[prim.RobustList](), "Pending"},
}

var constants = map[string]int64{
	"PTHREAD_MUTEX_DEFAULT":                        prim.MutexNormal,
	"PTHREAD_MUTEX_RECURSIVE":                      prim.MutexRecursive,
	"PTHREAD_MUTEX_ERRORCHECK":                     prim.MutexErrorCheck,
	"PTHREAD_MUTEX_ADAPTIVE_NP":                    prim.MutexAdaptive,
	"PTHREAD_RWLOCK_DEFAULT_NP":                    prim.PreferReaders,
	"PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP": prim.PreferWriters,
	"PTHREAD_ONCE_INIT":                            0,
	"SEM_VALUE_MAX":                                prim.SemaphoreMax,
}

// Go lays its structs out alike on both architectures; glibc does not.
func TestLayouts(t *testing.T) {
	var enumerators strings.Builder
	for name := range constants {
		fmt.Fprintf(&enumerators, "enum { value_of_%s = %[1]s };\n", name)
	}
	for _, architecture := range slices.Compact([]string{runtime.GOARCH, "arm64"}) {
		t.Run(architecture, func(t *testing.T) {
			h := parse(t, architecture, enumerators.String())
			for name, state := range objects {
				room := h.typeOf(t, name)
				assert.LessOrEqual(t, int64(state.Size()), room.Size(), "size of %s", name)
				assert.LessOrEqual(t, state.Align(), room.Align(), "alignment of %s", name)
			}
			for _, member := range sharedMembers {
				field, found := member.within.FieldByName(member.inGo)
				require.True(t, found, member.inGo)
				offset, size := h.member(t, member.inC)
				assert.EqualValues(t, offset, field.Offset, "offset of %s", member.inC)
				assert.EqualValues(t, size, field.Type.Size(), "size of %s", member.inC)
			}
			link, _ := h.member(t, "pthread_mutex_t.__data.__list.__next")
			assert.EqualValues(t, -link, prim.RobustStateOffset)
			for name, value := range constants {
				assert.EqualValues(t, h.Scope.Nodes["value_of_"+name][0].(*cc.Enumerator).Value(), value, name)
			}
		})
	}
}

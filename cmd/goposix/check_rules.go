package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/schedule"
)

// ruleFlags say what a run may do, and what counts as a bug.
type ruleFlags struct {
	races, memory, time string
}

func (r *ruleFlags) add(flags *pflag.FlagSet) {
	flags.StringVar(&r.races, "races", "on", "report data races: `on|off`")
	flags.StringVar(&r.memory, "memory", "pso", "store buffers: `pso|tso|sc`, the weakest first")
	flags.StringVar(&r.time, "time", "any", "timers fire at `any` moment, or \"ordered\": only when no thread can run")
}

func (r *ruleFlags) apply(_ *pflag.FlagSet, options *explore.Options) error {
	races, racesErr := choice("races", r.races, schedule.SwitchNames)
	memory, memoryErr := choice("memory", r.memory, schedule.MemoryNames)
	options.Races, options.Memory = races == 1, protocol.Memory(memory)
	return errors.Join(racesErr, memoryErr)
}

// resolve looks up the names in the flags, now that the program is built.
func (r *ruleFlags) resolve(_ builtSubject, _ *explore.Target) error {
	return nil
}

func choice(flag, value string, names []string) (int, error) {
	if i := slices.Index(names, value); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("--%s is one of %s, not %q", flag, strings.Join(names, ", "), value)
}

package posix

import "fmt"

// String returns the name of the constant.
func (p Policy) String() string {
	return nameOf(p, "Policy", map[Policy]string{
		PreferReaders: "PreferReaders", PreferWriters: "PreferWriters", PhaseFair: "PhaseFair",
	})
}

// String returns the name of the constant.
func (r Rule) String() string {
	return nameOf(r, "Rule", map[Rule]string{
		SignalAndContinue: "SignalAndContinue", SignalAndWait: "SignalAndWait", SignalAndExit: "SignalAndExit",
	})
}

// String returns the name of the constant.
func (o Order) String() string {
	return nameOf(o, "Order", map[Order]string{
		ArrivalOrder: "ArrivalOrder", Throughput: "Throughput",
	})
}

// String returns the name of the constant.
func (r ResetMode) String() string {
	return nameOf(r, "ResetMode", map[ResetMode]string{
		AutoReset: "AutoReset", ManualReset: "ManualReset",
	})
}

func nameOf[T ~int](value T, typeName string, names map[T]string) string {
	if name, known := names[value]; known {
		return name
	}
	return fmt.Sprintf("%s(%d)", typeName, int(value))
}

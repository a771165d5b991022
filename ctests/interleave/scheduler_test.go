package interleave

// The calls are in testdata/scenario_scheduler.h. With kind=1 no task gives its carrier back.
var schedulerSearches = []string{
	"scheduler carry post,post-other",
	"scheduler kind=1 signals=1 carry post,post-other",
	"scheduler hand-off carry",
	"scheduler kind=1 hand-off carry",
	"scheduler stall carry",
	"scheduler kind=1 stall carry",
	"scheduler stall shorten,tick",
	"scheduler stall shorten,lengthen",
	"scheduler hand-off write-off",
	"scheduler kind=1 hand-off post,post-other",
	"scheduler kind=1 hand-off post tick",
	"scheduler kind=1 carry carry post",
	"scheduler kind=1 hand-off carry post",
	"scheduler kind=1 stall carry shorten,lengthen",
	"scheduler kind=1 post-three carry tick",
	"scheduler park wake interrupt",
}

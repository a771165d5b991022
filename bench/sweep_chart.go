package main

import (
	"fmt"
	"math"
	"strings"
)

// The heat map's geometry, in pixels.
const (
	tileWidth  = 38
	tileHeight = 19
	gutter     = 18
	mapLeft    = 120
	mapTop     = 116
)

// sweepChart draws each cell's speed as a multiple of glibc's, as SVG.
func (r *results) sweepChart() string {
	var out strings.Builder
	text := func(x, y int, attributes, words string) {
		fmt.Fprintf(&out, "<text x=\"%d\" y=\"%d\" %s>%s</text>\n", x, y, attributes, words)
	}
	const centred, bold = `text-anchor="middle"`, `font-weight="bold"`
	steps := len(sweptSteps)
	blockWidth, blockHeight := steps*steps*tileWidth+gutter, len(sweptThreads)*tileHeight+gutter
	for across, scope := range sweptScopes {
		left := mapLeft + across*blockWidth
		text(left, mapTop-42, bold, scope)
		for column := range steps * steps {
			inside, outside, x := sweptSteps[column/steps], sweptSteps[column%steps], left+column*tileWidth
			text(x+tileWidth/2, mapTop-24, centred, fmt.Sprint(inside))
			text(x+tileWidth/2, mapTop-8, centred, fmt.Sprint(outside))
			for down, primitive := range sweptPrimitives {
				for row, threads := range sweptThreads {
					y := mapTop + down*blockHeight + row*tileHeight
					if speedup := r.sweptSpeedup(sweepName(primitive, threads, inside, outside), scope); !math.IsNaN(speedup) {
						fmt.Fprintf(&out, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"%s\"/>\n",
							x, y, tileWidth-1, tileHeight-1, heat(speedup))
						text(x+tileWidth/2, y+13, centred, formatNumber(speedup))
					}
				}
			}
		}
	}
	text(mapLeft-8, mapTop-24, `text-anchor="end"`, "steps inside")
	text(mapLeft-8, mapTop-8, `text-anchor="end"`, "steps outside")
	for down, primitive := range sweptPrimitives {
		text(margin, mapTop+down*blockHeight+13, bold, primitive)
		for row, threads := range sweptThreads {
			text(mapLeft-8, mapTop+down*blockHeight+row*tileHeight+13, `text-anchor="end"`, fmt.Sprint(threads))
		}
	}
	return frame(mapLeft+len(sweptScopes)*blockWidth, mapTop+len(sweptPrimitives)*blockHeight, 11,
		"Speed as a multiple of glibc's", "Rows are numbers of threads. A step is about 1 ns of work. Blue is faster, orange slower.",
		out.String())
}

func heat(speedup float64) string {
	if speedup < 1 {
		return fmt.Sprintf("hsl(28 90%% %.0f%%)", max(55, 98+35*math.Log2(speedup)))
	}
	return fmt.Sprintf("hsl(212 85%% %.0f%%)", max(60, 98-9*math.Log2(speedup)))
}

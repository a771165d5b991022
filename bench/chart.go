package main

import (
	"cmp"
	"fmt"
	"html"
	"math"
	"strings"
)

// The chart's geometry, in pixels.
const (
	panelsAcross = 3
	panelWidth   = 320
	margin       = 16
	headerHeight = 56
	labelWidth   = 96
	longestBar   = 150
	rowHeight    = 17
	peerColour   = "#b9bfc7"
)

// chart draws a panel of bars for each workload's wall time, as SVG.
func (r *results) chart() string {
	var panels strings.Builder
	panelHeight := (len(r.columns) + 2) * rowHeight
	count := 0
	for _, w := range r.workloads {
		if w.metrics[0] != wallTime || w.isSwept() {
			continue
		}
		fmt.Fprintf(&panels, "<g transform=\"translate(%d %d)\">\n",
			margin+count%panelsAcross*panelWidth, margin+headerHeight+count/panelsAcross*panelHeight)
		r.drawPanel(&panels, w)
		fmt.Fprintln(&panels, "</g>")
		count++
	}
	return frame(2*margin+panelsAcross*panelWidth, headerHeight+(count+panelsAcross-1)/panelsAcross*panelHeight, 12,
		"Time per operation: shorter is faster", "Bars are wall time, thin lines CPU time. Each panel has its own scale.",
		panels.String())
}

func frame(width, height, fontSize int, title, legend, content string) string {
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d"
 font-family="Helvetica, Arial, sans-serif" font-size="%[3]d" fill="#1f2328" role="img">
<title>%[5]s</title>
<rect width="100%%" height="100%%" fill="#fff"/>
<text x="%[4]d" y="26" font-size="16" font-weight="bold">%[5]s</text>
<text x="%[4]d" y="44" fill="#59636e">%[6]s</text>
%[7]s</svg>
`, width, height, fontSize, margin, title, legend, content)
}

func (r *results) drawPanel(out *strings.Builder, w workload) {
	fmt.Fprintf(out, "<text font-weight=\"bold\">%s</text>\n", html.EscapeString(w.heading()))
	var longest float64
	var columns []column
	for _, c := range r.columns {
		if wall := r.median(w.name, c.name, wallTime); !math.IsNaN(wall) {
			columns = append(columns, c)
			longest = max(longest, wall, r.median(w.name, c.name, cpuTime))
		}
	}
	for i, c := range columns {
		wall := r.median(w.name, c.name, wallTime)
		wallBar := max(1, wall/longest*longestBar)
		cpuBar := r.median(w.name, c.name, cpuTime) / longest * longestBar
		y := (i + 1) * rowHeight
		fmt.Fprintf(out, "<text x=\"%d\" y=\"%d\" text-anchor=\"end\">%s</text>\n", labelWidth-6, y, c.name)
		fmt.Fprintf(out, "<rect x=\"%d\" y=\"%d\" width=\"%.1f\" height=\"10\" fill=\"%s\"/>\n",
			labelWidth, y-10, wallBar, cmp.Or(c.colour, peerColour))
		fmt.Fprintf(out, "<rect x=\"%d\" y=\"%d\" width=\"%.1f\" height=\"2\" fill=\"#d4760a\"/>\n", labelWidth, y+2, cpuBar)
		fmt.Fprintf(out, "<text x=\"%.1f\" y=\"%d\" font-size=\"11\">%s</text>\n", labelWidth+wallBar+4, y-1, formatTime(wall))
	}
}

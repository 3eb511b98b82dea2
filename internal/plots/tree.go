package plots

import (
	"fmt"
	"html"
	"io"
	"strings"
)

// Tree draws boxes of text from a root on the left to leaves on the right.
type Tree struct {
	Title string
	Root  *Box
}

// Box is a node of a [Tree].
type Box struct {
	Heading, Text string
	Colour        int     // in the palette, which repeats
	Shade         float64 // from 0 to 1
	Children      []*Box
}

const (
	boxHeight, boxPitch, boxGap = 36, 44, 26
	treeMargin, treeTop         = 12, 40
	letterWidth                 = 6.9 // generous, for 12 px
	boldness                    = 1.08
)

// treeLayout has the width of each level, and counts the leaves that are placed.
type treeLayout struct {
	widths []float64
	leaves int
	svg    strings.Builder
}

// WriteSVG draws the chart, at the size that it needs.
func (c Tree) WriteSVG(w io.Writer) error {
	var l treeLayout
	l.measure(c.Root, 0)
	l.draw(c.Root, 0, treeMargin)
	width := 2.0*treeMargin - boxGap
	for _, level := range l.widths {
		width += level + boxGap
	}
	width = max(width, 2*treeMargin+1.15*textWidth(c.Title))
	_, err := fmt.Fprintf(w, `<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%d" viewBox="0 0 %.0[1]f %[2]d" font-family="Liberation Sans,Arial,sans-serif" font-size="12">
<rect width="100%%" height="100%%" fill="white"/>
<text x="%d" y="24" font-size="15">%s</text>
%s</svg>
`, width, treeTop+l.leaves*boxPitch+treeMargin, treeMargin, svgText(c.Title), l.svg.String())
	return err
}

func svgText(text string) string { return html.EscapeString(label(strings.ToValidUTF8(text, "?"))) }

// textWidth takes the scripts of East Asia to be twice as wide.
func textWidth(text string) (width float64) {
	for _, r := range text {
		if width += letterWidth; r >= 0x2E80 {
			width += letterWidth
		}
	}
	return width
}

func (l *treeLayout) measure(b *Box, depth int) {
	if depth == len(l.widths) {
		l.widths = append(l.widths, 0)
	}
	l.widths[depth] = max(l.widths[depth], 16+max(boldness*textWidth(b.Heading), textWidth(b.Text)))
	for _, child := range b.Children {
		l.measure(child, depth+1)
	}
}

// draw returns the height of the box's middle.
func (l *treeLayout) draw(b *Box, depth int, x float64) (y float64) {
	right := x + l.widths[depth]
	var below []float64
	for _, child := range b.Children {
		below = append(below, l.draw(child, depth+1, right+boxGap))
	}
	if below == nil {
		y, l.leaves = treeTop+(float64(l.leaves)+0.5)*boxPitch, l.leaves+1
	} else {
		y = (below[0] + below[len(below)-1]) / 2
	}
	for _, to := range below {
		fmt.Fprintf(&l.svg, `<path d="M%.1f %.1fh%dV%.1fh%[3]d" fill="none" stroke="#777"/>`+"\n", right, y, boxGap/2, to)
	}
	ink := palette[b.Colour%len(palette)]
	fmt.Fprintf(&l.svg, `<rect x="%.1f" y="%.1f" width="%.1f" height="%d" rx="4" fill="#%02x%02x%02x" fill-opacity="%.2f" stroke="#777"/>`+"\n",
		x, y-boxHeight/2, l.widths[depth], boxHeight, ink.R, ink.G, ink.B, 0.05+0.45*b.Shade)
	fmt.Fprintf(&l.svg, `<text x="%.1f" y="%.1f" font-weight="bold">%s</text><text x="%.1[1]f" y="%.1[4]f">%s</text>`+"\n",
		x+8, y-3, svgText(b.Heading), y+12, svgText(b.Text))
	return y
}

package report

import (
	"bytes"
	"encoding/base64"
	"html/template"
	"maps"
	"math"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/plots"
	"github.com/lionet-opt/lionet/internal/store"
	"github.com/lionet-opt/lionet/internal/summary"
)

// Limits on the units' plots that the page holds. It links to the others.
const (
	galleryBytes = 8 << 20 // of all steps
	mostFigures  = 12      // of one step
)

// gallery is the plots that a step's units wrote.
type gallery struct {
	Figures []figure
	Total   int
}

type figure struct {
	Caption, Link string
	Image         template.URL
}

// newGallery takes plots from all over the step, as far as the room allows.
func newGallery(folder *store.Folder, t *store.Table, room int64) gallery {
	type plot struct {
		of   *store.Result
		name string
	}
	if t.Step.Packed {
		return gallery{}
	}
	var all []plot
	for _, r := range t.Results {
		for _, name := range slices.Sorted(maps.Values(r.Files)) {
			if filepath.Ext(name) == ".svg" {
				all = append(all, plot{r, name})
			}
		}
	}
	g := gallery{Total: len(all)}
	for i := range min(len(all), mostFigures) {
		next := all[i*len(all)/min(len(all), mostFigures)]
		if content := folder.ReadFile(next.of, next.name, room); content != nil {
			room -= int64(len(content))
			g.Figures = append(g.Figures, figure{next.of.Unit + " / " + next.name, unitURL(next.of) + url.PathEscape(next.name), imageURL(content)})
		}
	}
	return g
}

// imageURL is for an img element, in which an SVG can run no script.
func imageURL(svg []byte) template.URL {
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
}

// chart compares the groups on the first metric, or is "" if they cannot be drawn.
func chart(s summary.Summary, g summary.Grouping) template.URL {
	const mostGroups, largest = 40, 1e100
	if len(g.Groups) < 2 || len(g.Groups) > mostGroups {
		return ""
	}
	c := plots.Spreads{XLabel: s.Metrics[0].Name + ": units, and mean ± sd"}
	winners := s.Winners(g)
	for i, group := range g.Groups {
		stats := group.Stats[0]
		if math.Abs(stats.Min) > largest || math.Abs(stats.Max) > largest {
			return ""
		}
		c.Groups = append(c.Groups, plots.Spread{
			Name: strings.Join(group.Values, ", "), Values: stats.Sorted, Mean: stats.Mean, SD: stats.SD, Marked: winners[i],
		})
	}
	var svg bytes.Buffer
	if c.WriteSVG(&svg) != nil {
		return "" // the table beside it has the figures
	}
	return imageURL(svg.Bytes())
}

package baskets

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lionet-opt/lionet/internal/hint"
)

// The limits on a problem.
const (
	MaxSections = 5000
	maxProducts = 1_000_000
	maxChoices  = 100_000_000 // products times sections
)

// Problem is products, sections, and rules that some layout keeps. It is safe
// for concurrent use.
type Problem struct {
	products   []string // sorted
	productIDs map[string]int32
	sections   []Section // with their sizes settled
	sectionIDs map[string]int32
	rules      []Rule
	*floor
	witness []int32 // a section for each block, that keeps every rule
}

// NewProblem checks that the products, which may repeat, fit the sections under
// the rules. If rules contradict each other, the error lists some that do, of
// which none can be left out. That is a hard question, so a tangle of rules may
// also be refused as undecided.
func NewProblem(ctx context.Context, products []string, sections []Section, rules []Rule) (*Problem, error) {
	p := &Problem{products: slices.Compact(slices.Sorted(slices.Values(products))), sections: slices.Clone(sections)}
	p.productIDs = make(map[string]int32, len(p.products))
	for id, name := range p.products {
		p.productIDs[name] = int32(id)
	}
	if err := errors.Join(p.checkLimits(), p.nameSections()); err != nil {
		return nil, err
	}
	if err := p.settleSizes(); err != nil {
		return nil, err
	}
	if err := p.adopt(rules); err != nil {
		return nil, err
	}
	var err error
	if p.floor, p.witness, err = p.satisfy(ctx, p.rules, firstEffort); err != nil {
		return nil, p.explain(ctx, err)
	}
	return p, nil
}

// Sections returns the sections with their sizes.
func (p *Problem) Sections() []Section { return slices.Clone(p.sections) }

func (p *Problem) checkLimits() error {
	switch n, k := len(p.products), len(p.sections); {
	case n == 0 || k == 0:
		return fmt.Errorf("there are %d products and %d sections; a layout needs some of each", n, k)
	case n > maxProducts || k > MaxSections || int64(n)*int64(k) > maxChoices:
		return fmt.Errorf("%d products in %d sections are past the limit of %d products, %d sections, and %d for the two multiplied",
			n, k, maxProducts, MaxSections, maxChoices)
	}
	return nil
}

func (p *Problem) nameSections() error {
	p.sectionIDs = map[string]int32{}
	for id, section := range p.sections {
		if _, taken := p.sectionIDs[section.Name]; taken {
			return fmt.Errorf("two sections are named %q", section.Name)
		}
		if section.Size < 0 || section.Size > maxProducts {
			return fmt.Errorf("section %q has the size %d; it must be from 1 to %d", section.Name, section.Size, maxProducts)
		}
		p.sectionIDs[section.Name] = int32(id)
	}
	return nil
}

func (p *Problem) settleSizes() error {
	var unsized []int
	room := 0
	for s, section := range p.sections {
		if room += section.Size; section.Size == 0 {
			unsized = append(unsized, s)
		}
	}
	left := len(p.products) - room
	switch {
	case len(unsized) == 0 && left > 0:
		return fmt.Errorf("the sections have room for %d products, but there are %d", room, len(p.products))
	case len(unsized) > 0 && left <= 0:
		return fmt.Errorf("the sections with a size hold all %d products, which leaves no share for %q; give it a size too", len(p.products), p.sections[unsized[0]].Name)
	case len(unsized) > max(left, 0):
		return fmt.Errorf("%d sections of equal size are more than the %d products that they would share", len(unsized), left)
	}
	for i, size := range equalShares(left, len(unsized)) {
		p.sections[unsized[i]].Size = size
	}
	return nil
}

// adopt copies the rules, and reports the first few that are malformed or name something unknown.
func (p *Problem) adopt(rules []Rule) error {
	const mostFaults = 20
	sections := make([]string, len(p.sections))
	for s, section := range p.sections {
		sections[s] = section.Name
	}
	var faults []error
	fault := func(rule Rule, format string, args ...any) {
		faults = append(faults, errors.New(rule.prefix()+fmt.Sprintf(format, args...)))
	}
	for _, rule := range rules {
		switch placing := rule.Kind == Allowed || rule.Kind == Forbidden; {
		case !placing && rule.Kind != Together && rule.Kind != Apart:
			fault(rule, "unknown kind of rule %q", rule.Kind)
		case placing && (len(rule.Products) == 0 || len(rule.Sections) == 0):
			fault(rule, "a rule of %s sections needs a product and a section", rule.Kind)
		case !placing && (len(rule.Products) < 2 || len(rule.Sections) > 0):
			fault(rule, "a rule of products that are %s needs two products or more, and no section", rule.Kind)
		}
		for _, name := range rule.Products {
			if _, known := p.productIDs[name]; !known && len(faults) < mostFaults {
				fault(rule, "unknown product %q%s", name, suggestion(name, p.products))
			}
		}
		for _, name := range rule.Sections {
			if _, known := p.sectionIDs[name]; !known && len(faults) < mostFaults {
				fault(rule, "unknown section %q%s", name, suggestion(name, sections))
			}
		}
		rule.Products, rule.Sections = slices.Clone(rule.Products), slices.Clone(rule.Sections)
		p.rules = append(p.rules, rule)
	}
	return errors.Join(faults[:min(len(faults), mostFaults)]...)
}

func suggestion(unknown string, names []string) string {
	if near := hint.Nearest(unknown, names); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}
	if len(names) <= 20 {
		return "; there are " + listed(names, "and")
	}
	return ""
}

// productsOf returns the orders with the problem's numbers of products.
func (p *Problem) productsOf(orders *Orders) (*basketList, error) {
	ids := make([]int32, len(orders.names))
	for i, name := range orders.names {
		var known bool
		if ids[i], known = p.productIDs[name]; !known {
			return nil, fmt.Errorf("the orders have the product %q, which the problem lacks", name)
		}
	}
	return orders.list.canonical(ids), nil
}

// layoutOf names the sections of the blocks.
func (p *Problem) layoutOf(sectionOf []int32) Layout {
	layout := make(Layout, len(p.products))
	for id, product := range p.products {
		layout[product] = p.sections[sectionOf[p.blockOf[id]]].Name
	}
	return layout
}

// sectionsIn returns each block's section in a layout: that of its first product
// in a known section, or nowhere.
func (p *Problem) sectionsIn(layout Layout) []int32 {
	sectionOf := allNowhere(len(p.blocks))
	for id, product := range p.products {
		name, placed := layout[product]
		if s, known := p.sectionIDs[name]; placed && known && sectionOf[p.blockOf[id]] == nowhere {
			sectionOf[p.blockOf[id]] = s
		}
	}
	return sectionOf
}

package tasks

import (
	"context"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/examples"
	"github.com/lionet-opt/lionet/internal/basketfile"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/baskets"
	"github.com/lionet-opt/lionet/pipelines"
)

// basketsCase is all that a unit reads.
type basketsCase struct {
	fresh, saved, test *baskets.Orders // the last two may be nil
	initial            baskets.Layout
	problem            *baskets.Problem
}

func builtinOrders(pattern string) ([]pipelines.Item, error) {
	if matches, err := path.Match(pattern, "orders"); !matches {
		return nil, err
	}
	data, err := examples.Files.ReadFile("orders.csv")
	if err != nil {
		return nil, err
	}
	orders, _, err := basketfile.ParseOrders("builtin:orders", data, basketfile.Options{})
	return []pipelines.Item{{Name: "orders", Value: basketsFile{orders: orders}}}, err
}

func (p *basketsParams) load(ctx context.Context, u *pipelines.Unit) (_ *basketsCase, err error) {
	input := u.Input().Value.(basketsFile)
	warnAll(u, input.warnings)
	c := &basketsCase{fresh: input.orders}
	rules, err := p.rules()
	if err != nil {
		return nil, err
	}
	products := append(c.fresh.Products(), rules.Products...)
	if p.Counts != "" {
		if c.saved, err = readStored(string(p.Counts), baskets.Read); err != nil {
			return nil, err
		}
		products = append(products, c.saved.Products()...)
	}
	var remarks table.Remarks
	if p.Test != "" {
		if c.test, remarks, err = p.read(string(p.Test)); err != nil {
			return nil, err
		}
		remarkAll(u, remarks)
		products = append(products, c.test.Products()...)
	}
	products = slices.Compact(slices.Sorted(slices.Values(products)))
	var unplaced []string
	if p.Initial != "" {
		if c.initial, remarks, err = basketfile.ReadLayout(string(p.Initial), basketfile.Options{Options: table.Options{Encoding: p.Encoding, Hidden: p.Hidden}, Exclude: p.Exclude}, products); err != nil {
			return nil, err
		}
		remarkAll(u, remarks)
		unplaced = slices.DeleteFunc(products, func(name string) bool { _, placed := c.initial[name]; return placed })
		products = slices.AppendSeq(slices.Clone(unplaced), maps.Keys(c.initial))
	}
	sections, err := p.sections(rules, c.initial, len(unplaced))
	if err != nil {
		return nil, err
	}
	if c.problem, err = baskets.NewProblem(ctx, products, sections, rules.Rules); err != nil {
		if strings.Contains(err.Error(), "unknown product") {
			err = fmt.Errorf("%w\nA product that has not been ordered yet is declared under the rules' key products", err)
		}
		return nil, err
	}
	c.reviewInitial(u, unplaced)
	return c, nil
}

func (p *basketsParams) rules() (*basketfile.Rules, error) {
	if p.Constraints.File != "" {
		return basketfile.ReadRules(p.Constraints.File, p.Encoding)
	}
	return basketfile.ParseRules("constraints", []byte(p.Constraints.Text), "")
}

// sections are those of the rules, or else a count of them, or else those of the initial layout.
func (p *basketsParams) sections(rules *basketfile.Rules, initial baskets.Layout, unplaced int) ([]baskets.Section, error) {
	present := basketfile.SectionsOf(initial, unplaced)
	switch {
	case len(rules.Sections) > 0 && p.Sections > 0 && p.Sections != len(rules.Sections):
		return nil, fmt.Errorf("sections is %d, but the constraints have %d sections; leave one of them out", p.Sections, len(rules.Sections))
	case len(rules.Sections) > 0:
		return rules.Sections, nil
	case p.Sections == 0 && initial == nil:
		return nil, fmt.Errorf("the constraints have no sections; list them there, or set --sections")
	case p.Sections == 0:
		return present, nil
	case p.Sections != len(present):
		return baskets.EqualSections(p.Sections), nil
	}
	for i := range present {
		present[i].Size = 0
	}
	return present, nil
}

// reviewInitial warns of what makes the cost before an unfair comparison.
func (c *basketsCase) reviewInitial(u *pipelines.Unit, unplaced []string) {
	const mostShown = 3
	if c.initial == nil {
		return
	}
	var faults []string
	if err := c.problem.Check(c.initial); err != nil {
		faults = strings.Split(err.Error(), "\n")
	}
	if len(unplaced) > 0 {
		faults = faults[1:] // Check lists these first
		u.Warn("the initial layout lacks %d of the products, such as %q; for the cost before they share a further section", len(unplaced), unplaced[0])
	}
	if len(faults) > mostShown {
		faults = append(faults[:mostShown], fmt.Sprintf("and %d more", len(faults)-mostShown))
	}
	if len(faults) > 0 {
		u.Warn("the initial layout is priced as it is, though it does not meet the constraints: %s", strings.Join(faults, "; "))
	}
}

// withSaved returns orders together with the saved ones.
func (c *basketsCase) withSaved(orders *baskets.Orders) *baskets.Orders {
	if c.saved == nil {
		return orders
	}
	all := &baskets.Orders{}
	all.Merge(c.saved)
	all.Merge(orders)
	return all
}

package baskets_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lionet-opt/lionet/internal/basketsim"
	"github.com/lionet-opt/lionet/models/baskets"
)

// small is a problem that can be enumerated.
type small struct {
	products []string
	sections []baskets.Section
	rules    []baskets.Rule
	baskets  [][]string
}

func pick(random *rand.Rand, names []string, count int) (picked []string) {
	for _, i := range random.Perm(len(names))[:count] {
		picked = append(picked, names[i])
	}
	return picked
}

func drawSmall(random *rand.Rand, mostRules int) small {
	c := small{products: basketsim.Names(4 + random.IntN(4)), sections: baskets.EqualSections(2 + random.IntN(2))}
	var names []string
	for s := range c.sections {
		c.sections[s].Size, names = 1, append(names, c.sections[s].Name)
	}
	for range len(c.products) - len(names) + random.IntN(2)*random.IntN(3) {
		c.sections[random.IntN(len(names))].Size++
	}
	for range random.IntN(mostRules + 1) {
		rule := baskets.Rule{Kind: []baskets.Kind{baskets.Together, baskets.Apart, baskets.Allowed, baskets.Forbidden}[random.IntN(4)]}
		if rule.Kind == baskets.Together || rule.Kind == baskets.Apart {
			rule.Products = pick(random, c.products, 2+random.IntN(4)/3)
		} else {
			rule.Products, rule.Sections = pick(random, c.products, 1+random.IntN(2)), pick(random, names, 1+random.IntN(len(names)-1))
		}
		c.rules = append(c.rules, rule)
	}
	for range 1 + random.IntN(20) {
		c.baskets = append(c.baskets, pick(random, c.products, 1+random.IntN(4)))
	}
	return c
}

func (c small) orders() *baskets.Orders {
	var orders baskets.Orders
	for _, basket := range c.baskets {
		orders.Add(basket...)
	}
	return &orders
}

// layouts lists every assignment that fits, whether or not it keeps the rules.
func (c small) layouts() (all []baskets.Layout) {
	for code := range int(math.Pow(float64(len(c.sections)), float64(len(c.products)))) {
		layout, loads, fits := baskets.Layout{}, make([]int, len(c.sections)), true
		for _, product := range c.products {
			s := code % len(c.sections)
			code, layout[product] = code/len(c.sections), c.sections[s].Name
			loads[s]++
			fits = fits && loads[s] <= c.sections[s].Size
		}
		if fits {
			all = append(all, layout)
		}
	}
	return all
}

func keeps(layout baskets.Layout, rules []baskets.Rule) bool {
	for _, rule := range rules {
		for i, x := range rule.Products {
			if rule.Sections != nil && slices.Contains(rule.Sections, layout[x]) != (rule.Kind == baskets.Allowed) {
				return false
			}
			for _, y := range rule.Products[:i] {
				if rule.Sections == nil && (layout[x] == layout[y]) != (rule.Kind == baskets.Together) {
					return false
				}
			}
		}
	}
	return true
}

func (c small) feasible() []baskets.Layout {
	return slices.DeleteFunc(c.layouts(), func(l baskets.Layout) bool { return !keeps(l, c.rules) })
}

// likelihoods multiplies the probabilities of the requests one by one, for each p above chance.
func (c small) likelihoods(layout baskets.Layout) (byStep [101]float64) {
	var places []int
	for s, section := range c.sections {
		places = append(places, slices.Repeat([]int{s}, section.Size)...)
	}
	pairs := map[bool]float64{}
	for i, s := range places {
		for _, other := range places[:i] {
			pairs[s == other]++
		}
	}
	var requests []bool
	for _, basket := range c.baskets {
		for i, x := range basket {
			for _, y := range basket[:i] {
				requests = append(requests, layout[x] == layout[y])
			}
		}
	}
	same, different := pairs[true], pairs[false]
	for step := range byStep {
		if p := float64(step) / 100; float64(step)*(same+different) > 100*same {
			byStep[step] = 1
			for _, joined := range requests {
				if joined {
					byStep[step] *= p / same
				} else {
					byStep[step] *= (1 - p) / different
				}
			}
		}
	}
	return byStep
}

func (c small) cost(layout baskets.Layout) (mean float64) {
	for _, basket := range c.baskets {
		visited := map[string]bool{}
		for _, product := range basket {
			visited[layout[product]] = true
		}
		mean += math.Pow(2, float64(len(visited))) / float64(len(c.baskets))
	}
	return mean
}

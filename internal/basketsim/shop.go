// Package basketsim generates orders: those of a shop, and the noisy pairs of
// Glimsdal and Granmo's experiments.
package basketsim

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"strconv"

	"github.com/lionet-opt/lionet/internal/philox"
)

// Shop describes customers who buy from families of products.
type Shop struct {
	Products, Families int
	Size               float64 // about the mean number of products in an order
	Affinity           float64 // the probability that a product comes from the order's present family
	Skew               float64 // the product of rank r sells as (r + 5)^-Skew
}

// themeChange is the probability that an order turns to another family after a product.
const themeChange = 0.15

// Names returns "p1" and so on, with zeros so that they sort.
func Names(count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprintf("p%0*d", len(strconv.Itoa(count)), i+1)
	}
	return names
}

// urn draws products by their popularity.
type urn struct {
	products []int
	sums     []float64
}

func (u *urn) add(product int, weight float64) {
	if len(u.sums) > 0 {
		weight += u.sums[len(u.sums)-1]
	}
	u.products, u.sums = append(u.products, product), append(u.sums, weight)
}

func (u *urn) draw(random *rand.Rand) int {
	return u.products[sort.SearchFloat64s(u.sums, random.Float64()*u.sums[len(u.sums)-1])]
}

// Orders yields orders, each valid until the next. A name says nothing of a
// product's family or sales. A larger count only adds orders.
func (s Shop) Orders(count int, seed uint64) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		random, names := philox.New(seed, 0), Names(s.Products)
		var all urn
		families, familyOf := make([]urn, s.Families), random.Perm(s.Products)
		for product, rank := range random.Perm(s.Products) {
			familyOf[product] %= s.Families
			weight := math.Pow(float64(rank+6), -s.Skew)
			all.add(product, weight)
			families[familyOf[product]].add(product, weight)
		}
		var order []string
		for range count {
			order = order[:0]
			theme := familyOf[all.draw(random)]
			// The first family sets the mean size, from a quick trip to a week's shopping.
			size := 1 + (s.Size-1)*(0.5+(float64(theme)+0.5)/float64(s.Families))
			for len(order) == 0 || len(order) < s.Products && random.Float64()*size >= 1 {
				if len(order) > 0 && random.Float64() < themeChange {
					theme = familyOf[all.draw(random)]
				}
				for range 20 { // a product that is in the order already is drawn again
					from := &all
					if random.Float64() < s.Affinity {
						from = &families[theme]
					}
					if name := names[from.draw(random)]; !slices.Contains(order, name) {
						order = append(order, name)
						break
					}
				}
			}
			if !yield(order) {
				return
			}
		}
	}
}

package construct_test

import (
	"context"
	"fmt"
	"log"

	"github.com/lionet-opt/lionet/models/construct"
)

// change pays an amount with the fewest of the coins in a purse.
type change struct {
	coins  []int // the greatest first, which is the greedy order
	amount int
	paid   []int // the running total
}

func (c *change) total() int { return c.paid[len(c.paid)-1] }

func (c *change) Choices(dst, open []int, bar float64) []int {
	if len(c.paid) == 1 {
		for i := range c.coins {
			open = append(open, i)
		}
	}
	for _, i := range open {
		if c.total()+c.coins[i] <= c.amount && float64(len(c.paid)) < bar {
			dst = append(dst, i)
		}
	}
	return dst
}

func (c *change) Push(i int) { c.paid = append(c.paid, c.total()+c.coins[i]) }
func (c *change) Pop()       { c.paid = c.paid[:len(c.paid)-1] }

func (c *change) Features(dst []float64) []float64 {
	return append(dst, float64(c.total())/float64(len(c.paid)-1))
}

func (c *change) Objective() (float64, bool) { return float64(len(c.paid) - 1), c.total() == c.amount }

func Example() {
	purse := &change{coins: []int{25, 20, 20, 10, 5, 1, 1, 1}, amount: 41, paid: []int{0}}
	result, err := construct.Search(context.Background(), purse, construct.Options{Order: construct.LimitedDiscrepancy, Iterations: 1000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Objective, "coins,", result.Stop)
	// Output: 3 coins, optimal
}

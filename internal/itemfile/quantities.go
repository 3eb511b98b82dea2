package itemfile

import (
	"fmt"

	"github.com/lionet-opt/lionet/models/knapsack"
)

const maxPieces = 1_000_000_000 // of one item

// bundle is some pieces of a row, which the search takes or leaves together.
type bundle struct {
	row    int
	pieces int64
}

// bundled divides each quantity into 1, 2, 4, ... pieces and a rest, of which any count up to it is a sum.
func bundled(file string, rows []knapsack.Item, quantities []int64) (items []knapsack.Item, bundles []bundle, _ error) {
	for row, left := range quantities {
		for size := int64(1); left > 0; size *= 2 {
			pieces := min(size, left)
			items = append(items, knapsack.Item{Value: pieces * rows[row].Value, Weight: pieces * rows[row].Weight})
			bundles, left = append(bundles, bundle{row, pieces}), left-pieces
		}
		if len(items) > knapsack.MaxItems {
			return nil, nil, fmt.Errorf("%s: the quantities are past the limit of %d items, of which one of n pieces counts as about log₂ n", file, knapsack.MaxItems)
		}
	}
	return items, bundles, nil
}

// Len returns the number of items, as the file lists them.
func (k *Knapsack) Len() int {
	if k.rows != nil {
		return len(k.rows)
	}
	return k.Instance.Len()
}

// Pieces returns how many pieces a solution takes.
func (k *Knapsack) Pieces(chosen []int) (pieces int64) {
	if k.rows == nil {
		return int64(len(chosen))
	}
	for _, i := range chosen {
		pieces += k.bundles[i].pieces
	}
	return pieces
}

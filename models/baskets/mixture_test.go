package baskets

import (
	"testing"
	"time"

	"github.com/lionet-opt/lionet/internal/budget"
	"github.com/lionet-opt/lionet/internal/philox"
)

func TestMadeUpOrdersFollowTheThemesOfTheChosenFolds(t *testing.T) {
	// Fold 0 buys among blocks 0 to 9 or among 10 to 19, and fold 1 among 20 to 29.
	random, h := philox.New(1, 0), &history{blocks: 30}
	for i := range 900 {
		var basket []int32
		for _, b := range random.Perm(10)[:4] {
			basket = append(basket, int32(i%3*10+b))
		}
		h.add(basket, 1)
		h.folds = append(h.folds, int8(i%3/2))
	}
	smooth := h.smoothed(func(fold int) bool { return fold == 0 }, 4, random, budget.New(t.Context(), 0, time.Time{}))
	var pairs, across, unseen int
	for b := 600; b < smooth.len(); b++ {
		basket := smooth.basket(b)
		for _, other := range basket[1:] {
			pairs, across, unseen = pairs+1, across+oneIf(other/10 != basket[0]/10), unseen+oneIf(other >= 20)
		}
	}
	// Without themes half the pairs would cross, and with all folds a third would be unseen.
	if pairs != 4*600*3 || across > pairs/4 || unseen > pairs/100 {
		t.Errorf("of %d pairs %d cross themes, and %d have a block of the other fold", pairs, across, unseen)
	}
}

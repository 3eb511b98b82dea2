package baskets

import "context"

// ShowNoAffinity opens the default method's test of the orders.
func (p *Problem) ShowNoAffinity(ctx context.Context, orders *Orders) (bool, error) {
	t, err := p.newTask(ctx, orders, Options{})
	if err != nil {
		return false, err
	}
	pairs, err := t.countPairs()
	return err == nil && pairs.showNoAffinity(t.orders), err
}

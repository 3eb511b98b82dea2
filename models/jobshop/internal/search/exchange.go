package search

import "sync"

// Exchange holds the best schedule that a search on the host and one on a device have found of the
// same shop. Each takes it over between two generations if it is better than its own.
type Exchange struct {
	*problem
	mutex sync.Mutex
	best  *plan
}

// OpenExchange returns the exchange for a [DeviceSearch] that runs beside this search.
func (s *Search) OpenExchange() *Exchange {
	s.exchange = &Exchange{problem: s.problem}
	return s.exchange
}

func (e *Exchange) getBest() *plan {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	return e.best
}

// offer returns the better of a plan and the best so far, and keeps it.
func (e *Exchange) offer(p *plan) *plan {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.best == nil || p.makespan < e.best.makespan {
		e.best = p
	}
	return e.best
}

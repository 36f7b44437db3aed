package work

import (
	"context"
	"slices"
	"sync"
)

// Shelf holds the solves that ran out of their time, so that the same request can take one up where it stopped.
// It is safe for concurrent use.
type Shelf struct {
	mu     sync.Mutex
	solves []Paused // the oldest first
	closed bool
}

// Paused is a solve that waits, and uses no core.
type Paused interface {
	// Size counts the coefficients of its model.
	Size() int
	// Drop ends it.
	Drop()
}

// Older solves make way once there are more than maxShelved, or their sizes add up to more than maxShelvedSize.
const maxShelved, maxShelvedSize = 8, 1_000_000

// Offer is a place on a shelf. A solve may run on to a point at which it can wait, but not once Latest has ended.
type Offer struct {
	*Shelf
	Latest context.Context
}

type offerKey struct{}

// Offered returns a context in which solves may use the shelf.
func (s *Shelf) Offered(ctx, latest context.Context) context.Context {
	return context.WithValue(ctx, offerKey{}, &Offer{s, latest})
}

// OfferOf returns that of a context, or nil. A counted run has none, since the clock decides where a solve waits.
func OfferOf(ctx context.Context) *Offer {
	offer, _ := ctx.Value(offerKey{}).(*Offer)
	if _, counted := Left(ctx); counted {
		return nil
	}
	return offer
}

// Put shelves a solve.
func (s *Shelf) Put(solve Paused) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.solves = append(s.solves, solve)
	for len(s.solves) > 0 && (s.closed || s.isOverfull()) {
		s.solves[0].Drop()
		s.solves = slices.Delete(s.solves, 0, 1)
	}
}

func (s *Shelf) isOverfull() bool {
	size := 0
	for _, solve := range s.solves {
		size += solve.Size()
	}
	return len(s.solves) > maxShelved || len(s.solves) > 1 && size > maxShelvedSize
}

// Take removes and returns the first solve that suits, or nil.
func (s *Shelf) Take(suits func(Paused) bool) Paused {
	s.mu.Lock()
	defer s.mu.Unlock()
	at := slices.IndexFunc(s.solves, suits)
	if at < 0 {
		return nil
	}
	solve := s.solves[at]
	s.solves = slices.Delete(s.solves, at, at+1)
	return solve
}

// Close drops all solves, and any that come later.
func (s *Shelf) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, solve := range s.solves {
		solve.Drop()
	}
	s.solves, s.closed = nil, true
}

// Unshelved returns a context whose solves do not wait, since nobody will ask for them again.
func Unshelved(ctx context.Context) context.Context {
	return context.WithValue(ctx, offerKey{}, (*Offer)(nil))
}

package work

import "testing"

type solve struct {
	size    int
	dropped bool
}

func (s *solve) Size() int { return s.size }
func (s *solve) Drop()     { s.dropped = true }

func TestAShelfDropsTheOldestAndAtLastAll(t *testing.T) {
	var shelf Shelf
	small, taken, large, late := &solve{size: 1}, &solve{size: 2}, &solve{size: 2 * maxShelvedSize}, &solve{}
	shelf.Put(small)
	shelf.Put(taken)
	if got := shelf.Take(func(p Paused) bool { return p.Size() == 2 }); got != taken || small.dropped {
		t.Errorf("took %v, and left %v", got, small)
	}
	if shelf.Put(large); !small.dropped || large.dropped {
		t.Errorf("the old one is %v, and the new one %v", small, large)
	}
	shelf.Close()
	if shelf.Put(late); !large.dropped || !late.dropped || taken.dropped {
		t.Errorf("after closing: %v, %v and %v", large, late, taken)
	}
}

func TestACountedRunHasNoShelf(t *testing.T) {
	offered := new(Shelf).Offered(t.Context(), t.Context())
	counted, cancel := WithLimit(offered, 10)
	defer cancel()
	if OfferOf(offered) == nil || OfferOf(counted) != nil {
		t.Errorf("the offers are %v and %v", OfferOf(offered), OfferOf(counted))
	}
}

package luck

import "testing"

func TestAttemptsThinOutAndComeBack(t *testing.T) {
	var r Record
	attempts := func(succeed bool) (count int) {
		for range 1000 {
			if r.Try(0.5) {
				r.Note(succeed)
				count++
			}
		}
		return count
	}
	lucky, failing, hopeless, again := attempts(true), attempts(false), attempts(false), attempts(true)
	if lucky != 1000 || failing > 150 || hopeless < 15 || hopeless > 30 || again < 800 {
		t.Errorf("it made %d, %d, %d and %d attempts", lucky, failing, hopeless, again)
	}
}

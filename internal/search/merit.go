package search

import (
	"math"
	"time"
)

// A role is only a first guess. So up to half of the stages' weight is shared out again, in proportion to the part of
// the gap that each has lately closed in a second. Their total stays the same. The provers share theirs likewise.
// While none gains much, the roles decide. A patient stage gives up nothing, since it gains only when a solve ends.

const (
	// Up to mostLevy of the weight is shared out, and half of that once the stages have lately closed tellingGain.
	mostLevy, tellingGain = 0.5, 0.01
	// Lately is within about memoryShare of the search's age.
	memoryShare = 0.35
	// No stage is judged by less than trialShare of that age, so that one lucky step counts for little.
	trialShare = 0.03
)

// merit is what a stage has gained, and what that earns it.
type merit struct {
	closed, seconds float64       // both fade
	at              time.Duration // the age to which they have faded
	levy, bonus     float64
}

func (m *merit) fade(age time.Duration) {
	if age > m.at {
		kept := math.Pow(float64(m.at)/float64(age), 1/memoryShare)
		m.closed, m.seconds, m.at = kept*m.closed, kept*m.seconds, age
	}
}

// measure records a turn.
func (m *merit) measure(age, length time.Duration, closed float64) {
	m.fade(age)
	m.closed, m.seconds = m.closed+closed, m.seconds+length.Seconds()
}

func (m *merit) rate() float64 { return m.closed / (m.seconds + trialShare*m.at.Seconds() + 1e-9) }

func shareByMerit(stages []*account, now timeline) {
	var weight, closed, rate float64
	for _, a := range stages {
		a.fade(now.age)
		if closed, rate = closed+a.closed, rate+a.rate(); !a.patient {
			weight += a.expectedWeight(now)
		}
	}
	levy := mostLevy * closed / (closed + tellingGain)
	for _, a := range stages {
		if a.levy, a.bonus = levy, 0; rate > 0 {
			a.bonus = levy * weight * a.rate() / rate
		}
		if a.patient {
			a.levy = 0
		}
	}
}

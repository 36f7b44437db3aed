package days

import (
	"fmt"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Day is a problem as a model of its shape sees it.
type Day struct {
	Context []float64
	// Outside says in what the day differs from all that the shape was made from, or is empty.
	Outside string
}

// Read checks that a valid problem has the shape, and returns its context.
func (s *Shape) Read(p *problem.Problem) (Day, error) {
	difference := s.structuralDifference(p)
	var day Day
	var changed []string
	if difference == "" {
		day.Context = s.walk(p, func(section Section, index int, fixed part) {
			terms, numbers := checksums(fixed.numbers)
			switch o := s.Parts[section]; {
			case terms != o.Terms[index] && difference == "":
				difference = describePart(p, section, index) + " has other terms"
			case numbers != o.Numbers[index]:
				changed = append(changed, describePart(p, section, index))
			}
		})
	}
	if difference != "" {
		return Day{}, fault.Inputf("the problem has another shape than the model was trained on: %s", difference)
	}
	if day.Outside = s.beyondRanges(p, day.Context); changed != nil {
		day.Outside = fmt.Sprintf("%s has a number that never varied in training, and so is not seen%s", changed[0], andMore(len(changed)-1))
	}
	return day, nil
}

// ContextOf is the context of a problem that is known to have the shape.
func (s *Shape) ContextOf(p *problem.Problem) []float64 { return s.walk(p, nil) }

// structuralDifference names the first part that has another name or kind, or is missing or new.
func (s *Shape) structuralDifference(p *problem.Problem) string {
	r := reader{Problem: p}
	for _, section := range sections {
		labels, found := s.Parts[section].Labels, count(p, section)
		for index := range min(found, len(labels)) {
			r.at, r.numbers = Place{Section: section, Index: index}, r.numbers[:0]
			switch label := r.list(); {
			case label == labels[index]:
			case section == objective:
				return fmt.Sprintf("its sense is %s, not %s", label, labels[index])
			default:
				return fmt.Sprintf("%s %d is %s, not %s", section.noun(), index+1, label, labels[index])
			}
		}
		switch {
		case found > len(labels):
			return fmt.Sprintf("it has %d %ss, not %d; %s is new", found, section.noun(), len(labels), describePart(p, section, len(labels)))
		case found < len(labels):
			return fmt.Sprintf("it has %d %ss, not %d; %s is missing", found, section.noun(), len(labels), labels[found])
		}
	}
	return ""
}

// A range that was seen is taken to be wider at each end, or most ordinary days would have some number just outside.
// The share of its width is leastMargin; more for few days, and for many numbers.
const leastMargin, fewDays, perLogNumbers = 0.25, 4.0, 0.06

// beyondRanges names the number that lies furthest outside its range.
func (s *Shape) beyondRanges(p *problem.Problem, context []float64) string {
	margin := 1e-6
	if s.Days > 0 {
		margin = max(leastMargin, fewDays/float64(s.Days), perLogNumbers*math.Log(float64(len(context))))
	}
	worst, furthest, outside := 0, 0.0, 0
	for i, e := range s.Context {
		distance := max(e.Low-context[i], context[i]-e.High) / (e.High - e.Low)
		if distance > margin {
			outside++
		}
		if distance > furthest {
			worst, furthest = i, distance
		}
	}
	if outside == 0 {
		return ""
	}
	e := s.Context[worst]
	return fmt.Sprintf("%s is %.6g, and was from %.6g to %.6g%s", e.describe(p), context[worst], e.Low, e.High, andMore(outside-1))
}

func andMore(count int) string {
	if count == 0 {
		return ""
	}
	return fmt.Sprintf(" (and %d more)", count)
}

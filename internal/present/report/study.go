package report

import (
	"cmp"
	"encoding/csv"
	"io"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/files/atomicfile"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/internal/present/chart"
)

// closeMiss is up to where an attack counts as having found the worst case.
const closeMiss = 0.01

// byAdversary groups a study's attacks, each group in the order of its times.
func byAdversary(s *engine.Study) (names []string, groups [][]engine.StudyAttack) {
	for _, a := range s.Attacks {
		name := "true " + string(a.Adversary)
		if a.OnNetwork {
			name = "network's " + string(a.Adversary)
		}
		at := slices.Index(names, name)
		if at < 0 {
			at, names, groups = len(names), append(names, name), append(groups, nil)
		}
		groups[at] = append(groups[at], a)
	}
	for _, group := range groups {
		slices.SortFunc(group, func(a, b engine.StudyAttack) int { return cmp.Compare(a.Seconds, b.Seconds) })
	}
	return names, groups
}

func isClose(a engine.StudyAttack) bool { return a.Miss != nil && *a.Miss <= closeMiss }

// StudyText sums up each adversary.
func StudyText(s *engine.Study) string {
	table, unproven := grid{{"adversary", "attacks", "valued", "within 1%", "mean miss", "largest miss", "median seconds"}}, false
	names, groups := byAdversary(s)
	for i, group := range groups {
		var misses []float64
		var mean, largest *float64
		hits := 0
		for _, a := range group {
			if a.Miss != nil {
				misses, unproven = append(misses, *a.Miss), unproven || !a.MissProven
			}
			if isClose(a) {
				hits++
			}
		}
		if misses != nil {
			mean, largest = new(stat.Mean(misses, nil)), new(slices.Max(misses))
		}
		median := (group[(len(group)-1)/2].Seconds + group[len(group)/2].Seconds) / 2
		table = append(table, []string{names[i], strconv.Itoa(len(group)), strconv.Itoa(len(misses)), strconv.Itoa(hits), Percent(mean), Percent(largest), fixed(&median, 4)})
	}
	text := table.String() + "\nA miss is how much kinder a scenario truly is than the worst that any attack found for that decision.\n"
	if unproven {
		text += "Some of those are not proven worst, so their misses may be larger.\n"
	}
	return text + notes(s.Notes)
}

// WriteStudy writes a CSV file with a row for each attack.
func WriteStudy(path string, s *engine.Study) error {
	table := grid{{"format", "problem", "decision", "seed", "adversary", "on_network", "seconds", "true_value", "worst_value", "miss", "miss_proven", "network_value"}}
	for _, a := range s.Attacks {
		table = append(table, []string{
			strconv.Itoa(s.Format), textfile.Inert(a.Problem), strconv.Itoa(a.Decision), strconv.FormatUint(a.Seed, 10), string(a.Adversary), strconv.FormatBool(a.OnNetwork),
			exact(&a.Seconds), exact(a.TrueValue), exact(a.WorstValue), exact(a.Miss), strconv.FormatBool(a.MissProven), exact(a.NetworkValue),
		})
	}
	return atomicfile.Write(path, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(table) })
}

// StudyChart plots each attack's miss against its time, and for each adversary the share that come close by some time.
func StudyChart(s *engine.Study) *chart.Chart {
	names, groups := byAdversary(s)
	var misses, profiles []chart.Series
	longest := 0.0
	for _, a := range s.Attacks {
		longest = max(longest, a.Seconds)
	}
	for i, group := range groups {
		points, profile, share := chart.Series{Name: names[i]}, chart.Series{Name: names[i]}, 0.0
		profile.Add(group[0].Seconds, &share)
		for _, a := range group {
			if a.Miss != nil {
				points.Add(a.Seconds, new(100**a.Miss))
			}
			if isClose(a) {
				share += 100 / float64(len(group))
				profile.Add(a.Seconds, &share)
			}
		}
		profile.Add(longest, &share)
		misses, profiles = append(misses, points), append(profiles, profile)
	}
	return new(chart.Chart).Points(chart.Axes{Title: "Miss against time, for each attack", X: "seconds", Y: "miss (%)", LogX: true}, misses...).
		Lines(chart.Axes{Title: "Attacks that end within 1% of the worst case found", X: "seconds", Y: "share of attacks (%)", LogX: true}, true, profiles...)
}

package bench

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/problem"
	"github.com/neur2ro-go/neur2ro/problem/knapsack"
)

// Group is a row of the summary: instances of one kind and size.
type Group struct {
	Family string `json:"family"`
	Class  string `json:"class,omitempty"` // a knapsack's correlation
	Size   int    `json:"size"`            // first-stage variables
}

// General is the family of problems that have none.
const General = "general"

var classes = []string{"UN", "WC", "ASC", "SC"}

func groupOf(p *problem.Problem) Group {
	g := Group{Family: General, Size: len(p.First)}
	if p.Family != nil {
		g.Family = p.Family.FamilyName()
	}
	if in, ok := p.Family.(knapsack.Instance); ok {
		g.Class = correlation(in)
	}
	return g
}

// correlation tells the generator's class from how much profit less weight varies.
func correlation(in knapsack.Instance) string {
	lowest, highest, heaviest := math.Inf(1), math.Inf(-1), 0.0
	for _, item := range in.Items {
		lowest, highest, heaviest = min(lowest, item.Profit-item.Weight), max(highest, item.Profit-item.Weight), max(heaviest, item.Weight)
	}
	switch spread := highest - lowest; {
	case spread <= 1e-9*heaviest:
		return "SC"
	case spread <= 0.01*heaviest:
		return "ASC"
	case spread <= 0.25*heaviest:
		return "WC"
	}
	return "UN"
}

// Published is one method's entry in the paper's tables: its median RE in percent and its mean seconds.
type Published struct {
	Method      string
	RE, Seconds float64
}

// Tables 1 and 2 of Dumouchelle, Julien, Kurtz and Khalil (2024), over their full instance sets and on their hardware.
var (
	knapsackSizes = []int{20, 30, 40, 50, 60, 70, 80}
	// By class and size: the RE of Neur2RO and of branch-and-price, then their seconds.
	knapsackTable = map[string][7][4]float64{
		"UN":  {{1.417, 0, 4, 0}, {1.188, 0, 6, 1}, {1.614, 0, 9, 3}, {1.814, 0, 9, 12}, {1.146, 0, 14, 18}, {1.408, 0, 16, 46}, {0.968, 0, 11, 388}},
		"WC":  {{1.582, 0, 5, 29}, {2.236, 0, 11, 454}, {1.595, 0, 20, 6179}, {1.757, 0, 19, 8465}, {0.695, 0, 77, 9242}, {0.165, 0, 15, 10800}, {0, 0.341, 21, 10800}},
		"ASC": {{1.439, 0, 5, 9}, {0.782, 0, 6, 2708}, {0.497, 0, 10, 4744}, {0.019, 0, 7, 8852}, {0, 0.016, 14, 10261}, {0.017, 0.031, 13, 10800}, {0, 0.265, 12, 10800}},
		"SC":  {{1.604, 0, 5, 9}, {0.610, 0, 7, 2473}, {0.443, 0, 11, 5665}, {0.073, 0, 9, 8240}, {0.042, 0.010, 11, 10800}, {0.020, 0.027, 16, 10800}, {0, 0.179, 13, 10800}},
	}
	// By size: the RE of Neur2RO and of K-adaptability with K = 2, 5 and 10, then their seconds.
	budgetingTable = map[int][8]float64{
		10: {1.105, 1.140, 0, 0, 59, 20, 9561, 10800},
		20: {0, 0.196, 0.112, 0.064, 324, 8702, 10800, 10800},
		30: {0.109, 0.020, 0.073, 0.032, 602, 10801, 10800, 10800},
		40: {0.009, 0.074, 0.011, 0.019, 739, 10806, 10801, 10801},
		50: {0.001, 0.033, 0.039, 0.020, 1032, 10807, 10804, 10801},
	}
)

// Published returns the paper's entries for a group, or nil if it has none.
func (g Group) Published() (entries []Published) {
	var methods []string
	var figures []float64
	if row, ok := budgetingTable[g.Size]; ok && g.Family == "budgeting" {
		methods, figures = []string{"Neur2RO", "k=2", "k=5", "k=10"}, row[:]
	} else if at := slices.Index(knapsackSizes, g.Size); at >= 0 && g.Family == "knapsack" {
		row := knapsackTable[g.Class][at]
		methods, figures = []string{"Neur2RO", "BP"}, row[:]
	}
	for i, method := range methods {
		entries = append(entries, Published{method, figures[i], figures[len(methods)+i]})
	}
	return entries
}

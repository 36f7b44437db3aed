package disruption_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem/disruption"
)

// The prices are 4 × 2 and 4 × 3.
const twoSites = "2\t2\n1 10\n2 4\n3\n5\n1 3 \n2 1 \n"

func TestTheFormatStatesThePublishedModel(t *testing.T) {
	p := testkit.Must(testkit.Must(disruption.Parse([]byte(twoSites), 1)).Problem())
	both := []float64{1, 1}
	testkit.Near(t, "with no failure", testkit.CostAt(p, both, []float64{0, 0}), 3+3*(1-8)+5*(3-12), 1e-9)
	testkit.Near(t, "without the large site", testkit.CostAt(p, both, []float64{1, 0}), 3+3*(2-8), 1e-9)
	if testkit.InSet(p, both) {
		t.Error("both sites can fail")
	}
}

func TestAGeneratedInstanceReadsBackWhole(t *testing.T) {
	drawn := testkit.Must(disruption.Generate(5, 9, 4))
	if read := testkit.Must(disruption.Parse(drawn.Format(), drawn.Gamma)); !reflect.DeepEqual(read, drawn) {
		t.Errorf("wrote %+v, and read %+v", drawn, read)
	}
	if reflect.DeepEqual(drawn, testkit.Must(disruption.Generate(5, 9, 5))) {
		t.Error("another seed gave the same instance")
	}
}

func TestBadInputNamesItsPlace(t *testing.T) {
	for text, says := range map[string][]string{
		strings.Replace(twoSites, "2 4", "2 -4", 1):  {"line 3", "capacity"},
		strings.Replace(twoSites, "5\n", "x\n", 1):   {"line 5"},
		strings.Replace(twoSites, "2 1 \n", "", 1):   {"2 sites and 2 customers"},
		strings.Replace(twoSites, "2\t2", "0\t2", 1): {"line 1", "sites"},
	} {
		_, err := disruption.Parse([]byte(text), 1)
		testkit.Refused(t, err, says...)
	}
	in := testkit.Must(disruption.Parse([]byte(twoSites), 1.5))
	_, err := in.Problem()
	testkit.Refused(t, err, "1.5", "whole number")
	in.Gamma, in.Demands = 1, in.Demands[:1]
	_, err = in.Problem()
	testkit.Refused(t, err, "site 1", "2 unit costs")
	_, err = disruption.Generate(0, 5, 1)
	testkit.Refused(t, err, "0")
}

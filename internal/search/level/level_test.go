package level

import (
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

// onSmallProblems is the stage without its need of a large second stage.
func onSmallProblems() search.Stage {
	stage := Stage
	stage.Needs = need.All{need.LinearRecourse}
	return stage
}

func TestItProvesTheOptimumOnEveryFormOfSet(t *testing.T) {
	searchtest.CheckLinear(t, 1, onSmallProblems())
}

func TestItProvesTheOptimumOfAnExpansion(t *testing.T) {
	testkit.Thorough(t)
	searchtest.CheckSystems(t, []string{"hours"}, onSmallProblems())
}

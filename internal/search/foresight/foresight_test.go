package foresight

import (
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

func TestItAloneProvesTheOptimum(t *testing.T) {
	searchtest.CheckInteger(t, testkit.IntegerShapes, 2, Stage)
}

package milp_test

import (
	"fmt"

	"github.com/neur2ro-go/neur2ro/milp"
)

func ExampleModel() {
	var m milp.Model
	open, flow := milp.Var(m.AddBinary()), milp.Var(m.AddContinuous(0, 10))
	m.AddAtMost(flow.Plus(open, -10), 0)
	m.Objective = milp.Expr{}.Plus(open, 4).Plus(flow, -1)
	fmt.Println(m.Rows)
	fmt.Println(m.Range(m.Objective))
	// Output:
	// [{[{0 -10} {1 1}] -Inf 0}]
	// -10 4
}

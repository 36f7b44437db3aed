package budgeting_test

import (
	"fmt"

	"github.com/neur2ro-go/neur2ro/problem/budgeting"
)

func Example() {
	instance, err := budgeting.Generate(5, 1)
	if err != nil {
		panic(err)
	}
	p, err := instance.Problem()
	if err != nil {
		panic(err)
	}
	fmt.Println(len(p.First), len(p.Second), len(p.Set.Parameters))
	// Output: 5 5 4
}

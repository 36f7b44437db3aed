package facility_test

import (
	"fmt"

	"github.com/neur2ro-go/neur2ro/problem/facility"
)

func Example() {
	instance, err := facility.Generate(3, 5, 1)
	if err != nil {
		panic(err)
	}
	p, err := instance.Problem()
	if err != nil {
		panic(err)
	}
	fmt.Println(len(p.First), len(p.Second), len(p.Set.Parameters))
	// Output: 3 20 5
}

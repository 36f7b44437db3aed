package loans_test

import (
	"fmt"

	"github.com/neur2ro-go/neur2ro/problem/loans"
)

func Example() {
	instance, err := loans.Generate(5, 1)
	if err != nil {
		panic(err)
	}
	p, err := instance.Problem()
	if err != nil {
		panic(err)
	}
	fmt.Println(p.First[4].Name, p.First[5].Name)
	// Output: project5 loan
}

package main

import (
	"fmt"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/engine/ort"
	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/milp/highs"
)

func doctorCommand() *cobra.Command {
	var install, gpu bool
	command := &cobra.Command{
		Use:     "doctor",
		Short:   "Say which libraries were found, and how to mend what was not",
		Example: "  neur2ro doctor\n  neur2ro doctor --install\n  neur2ro doctor --gpu",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			line := func(name, found string, err error) {
				if err != nil {
					found = "unavailable: " + strings.TrimPrefix(err.Error(), name+": ")
				}
				command.Printf("%-24s %s\n", name, found)
			}
			line("neur2ro", fmt.Sprintf("%s on %s/%s, %d cores, %s kernels", cli.Version(), runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0), kernel.Best.Name()), nil)
			found, highsErr := checkHiGHS(command, install)
			line("HiGHS", found, highsErr)
			version, err := ort.Version()
			if line("ONNX Runtime (optional)", version, err); err == nil {
				_, err = ort.CUDA()
				line("CUDA (optional)", "the CUDA provider starts", err)
			}
			if highsErr != nil || gpu && !checkGPU(command, line) {
				return cli.ErrNoAnswer
			}
			return nil
		},
	}
	command.Flags().BoolVar(&install, "install", false, "install HiGHS into the user cache if it is missing")
	command.Flags().BoolVar(&gpu, "gpu", false, "also compare training and inference on the GPU with the CPU, and time both")
	return command
}

// checkHiGHS solves the problem that HiGHS 1.14.0 gets wrong: min 2x + 3z with x + z ≥ 4.5 and z whole.
func checkHiGHS(command *cobra.Command, install bool) (string, error) {
	solver, err := highs.Open()
	if install {
		solver, err = cli.HiGHS(command)
	}
	if err != nil {
		return "", err
	}
	var m milp.Model
	x, z := milp.Var(m.AddContinuous(0, 100)), milp.Var(m.AddVariable(milp.Variable{Upper: 100, Integer: true}))
	m.AddAtLeast(x.Plus(z, 1), 4.5)
	m.Objective = x.Plus(x, 1).Plus(z, 3)
	solution, err := solver.Solve(command.Context(), &m, milp.Options{})
	if err == nil && !(solution.Objective > 8.999 && solution.Objective < 9.001) {
		err = fmt.Errorf("%s solved a test problem as %g, not 9; install another build", solver.Path(), solution.Objective)
	}
	return fmt.Sprintf("%s at %s; it solves a test problem", solver.Version(), solver.Path()), err
}

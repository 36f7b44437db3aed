package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/cuda"
	"github.com/neur2ro-go/neur2ro/engine/ort"
	"github.com/neur2ro-go/neur2ro/internal/gpucheck"
)

// checkGPU reports whether both uses of the GPU run, and agree with the CPU.
func checkGPU(command *cobra.Command, line func(name, found string, err error)) bool {
	training, trainingErr := checkTraining()
	line("GPU training", training, trainingErr)
	inference, inferenceErr := checkInference(command)
	line("GPU inference", inference, inferenceErr)
	return trainingErr == nil && inferenceErr == nil
}

func checkTraining() (string, error) {
	device, err := cuda.Open()
	if err != nil {
		return "", err
	}
	difference, err := gpucheck.CompareTraining(device)
	if err != nil {
		return "", err
	}
	gpu, cpu, err := gpucheck.TimeTraining(device)
	return fmt.Sprintf("agrees with the CPU, in gradients to %.1e; %.3g samples/s, and %.3g on the CPU", difference, gpu, cpu), err
}

func checkInference(command *cobra.Command) (string, error) {
	gpu, err := ort.CUDA()
	if err != nil {
		return "", err
	}
	cpu, err := ort.CPU(0)
	if err != nil {
		return "", err
	}
	eng, err := newEngine(command)
	if err != nil {
		return "", err
	}
	found, err := gpucheck.CompareInference(command.Context(), eng, gpu, cpu)
	text := fmt.Sprintf("agrees with the CPU to %.1e; %.3g scenarios/s, %.3g on ONNX Runtime's CPU provider, and %.3g natively",
		found.Difference, found.Device, found.Reference, found.Native)
	if found.Note != "" {
		text += "; " + found.Note
	}
	return text, err
}

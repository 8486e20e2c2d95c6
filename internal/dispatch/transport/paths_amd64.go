package transport

import "golang.org/x/sys/cpu"

var hasBMI = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2

// routePower is [routePowerInGo], in half the instructions if the processor has BMI.
//
//go:noescape
func routePower(f *bitsetEvaluator, area uint8, mw float64, d direction, within areaSet) (remainingMW float64, reached areaSet)

// Without BMI, the assembly jumps to this.
var _ = routePowerInGo

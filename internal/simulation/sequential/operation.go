package sequential

import (
	"context"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/diagnosis"
)

// Operation evaluates every step of sample years, to estimate the means of the operating variables of
// [diagnosis.Operator].
//
// Its samples are rounds: one sample year per weather year, weighted by their probabilities. Rounds are independent
// and identically distributed, so their variance gives the standard error.
type Operation struct {
	m      *Model
	Assets *diagnosis.AssetIndex
}

// NewOperation returns the Operation over the years of m.
func (m *Model) NewOperation() *Operation { return &Operation{m, diagnosis.NewAssetIndex(m.Case)} }

// Size returns the number of means: counted steps × operating variables.
func (o *Operation) Size() int { return len(o.m.Case.Steps) * o.Assets.VariableCount() }

// NewWorker returns a function that computes the rounds [first, first+count). The function is not safe for concurrent
// use.
func (o *Operation) NewWorker() func(ctx context.Context, first, count int64) (*collect.OperationSums, error) {
	y, operator, calendar := NewSimulator(o.m), o.Assets.NewOperator(), &o.m.Case.System.Calendar
	observer, round, variables := NewStepObserver(y), make([]float64, o.Size()), make([]float64, o.Assets.VariableCount())
	return func(ctx context.Context, first, count int64) (*collect.OperationSums, error) {
		sums := &collect.OperationSums{Rounds: count, Sum: make([]float64, len(round)), Squares: make([]float64, len(round))}
		for randomFloat := first; randomFloat < first+count; randomFloat++ {
			clear(round)
			for weather, year := range calendar.Weather {
				sample, remaining := randomFloat*int64(len(calendar.Weather))+int64(weather), round
				y.StartYear(sample)
				y.SampleOutages(sample)
				err := observer.observeSpan(ctx, grid.Span{End: calendar.Steps}, func(m *diagnosis.StepState) {
					if !y.isCounted[m.Step] {
						return
					}
					if operator.ComputeFlows(m); !operator.IsBalanced() {
						sums.Unbalanced++
					}
					operator.FillVariables(m, variables)
					for i, x := range variables {
						remaining[i] += float64(year.Weight * x)
					}
					remaining = remaining[len(variables):]
				})
				if err != nil {
					return nil, err
				}
			}
			for i, x := range round {
				sums.Sum[i] += x
				sums.Squares[i] += float64(x * x)
			}
		}
		return sums, nil
	}
}

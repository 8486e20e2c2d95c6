package results

import (
	"math"

	"github.com/headroom-ra/headroom/schemas"
)

// NewLabelColumn builds a column from one label's values, in which nil is null. Its type is integer, float or bool if
// all values have that type, and otherwise text.
func NewLabelColumn(name string, values []Value) schemas.Vector {
	var (
		integers, numbers, bools = make([]int, len(values)), make([]float64, len(values)), make([]bool, len(values))
		valid                    = make([]bool, len(values))
		types                    = map[schemas.Type]bool{}
	)
	for i, value := range values {
		valid[i] = value != nil
		switch v := value.(type) {
		case nil:
		case Number:
			if numbers[i] = float64(v); numbers[i] == math.Trunc(numbers[i]) && math.Abs(numbers[i]) < 1<<53 {
				integers[i], types[schemas.Int] = int(v), true
			} else {
				types[schemas.Float] = true
			}
		case Bool:
			bools[i], types[schemas.Bool] = bool(v), true
		default:
			types[schemas.Text] = true
		}
	}
	var column schemas.Vector
	switch numeric := types[schemas.Int] || types[schemas.Float]; {
	case types[schemas.Text] || numeric == types[schemas.Bool]:
		texts := make([]string, len(values))
		for i, value := range values {
			if text, ok := value.(Text); ok {
				texts[i] = string(text)
			} else if value != nil {
				texts[i] = value.String()
			}
		}
		column = schemas.NewVector(name, texts, valid)
	case types[schemas.Float]:
		column = schemas.NewVector(name, numbers, valid)
	case numeric:
		column = schemas.NewVector(name, integers, valid)
	default:
		column = schemas.NewVector(name, bools, valid)
	}
	column.Doc = "A label of the sweep."
	return column
}

package models

import (
	"errors"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/copula"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

func init() {
	page.Add(&Kinds, pipeline.Spec[copulaSettings]{
		Name: "copula", Revision: 1,
		Summary: "Ties the draws of assets that follow fitted models, by Spearman rank correlations that are given or estimated.",
		Doc:     "Attach it to a system with copula = copula.name. nsmcs and eda sample it, and analytic refuses it.",
		Example: `stage "copula" "farms" {
  assets      = ["north", "south"]
  correlation = 0.5
}`,
		Tables:       []schemas.Schema{schemas.CopulaPairs, schemas.CopulaFactor},
		UsesTimezone: true,
		Check:        (*copulaSettings).validate,
		Run:          runCopula,
	})
}

type copulaSettings struct {
	Assets      []string      `name:"assets" doc:"Names of the units, renewables and loads. Pair blocks add theirs."`
	Correlation results.Value `name:"correlation" doc:"Rank correlation of every pair of assets: one number, or a matrix in the order of assets. Pairs that get none are independent."`
	Pairs       []copulaPair  `name:"pair,block" doc:"The correlation of one pair, which overrides the others."`

	Series      map[string]pipeline.Input `name:"series" kinds:"series curve arma power_curve" doc:"A record for each asset, by its name, from which the correlations are estimated."`
	Seasons     pipeline.Input            `name:"seasons" kinds:"seasons" doc:"With the hours of the day, these make the cells. By default each month is a season."`
	Years       []int                     `name:"years" doc:"Weather years to use, where the series cover different ones."`
	WithinCells *bool                     `name:"within_cells" doc:"Estimates within cells, as it does by default, since the models already follow the seasons and hours. Set it to false for models that do not."`
}

type copulaPair struct {
	Assets      []string `name:"assets,required" doc:"Names of the two assets."`
	Correlation float64  `name:"correlation,required" min:"-1" max:"1" doc:"Their rank correlation."`
}

func (s *copulaSettings) validate() error {
	if s.Series != nil {
		if len(s.Series) < 2 {
			return pipeline.Errorf(&s.Series, "series needs at least two entries, as in { north = series.north, south = series.south }")
		}
		return rejectSettings(s, "has no use when the correlations are estimated from series; remove one",
			namedSetting{"assets", s.Assets != nil}, namedSetting{"correlation", s.Correlation != nil}, namedSetting{"pair", s.Pairs != nil})
	}
	_, _, err := s.buildExplicitMatrix()
	return errors.Join(err, rejectSettings(s, "has no use without series to estimate from",
		namedSetting{"seasons", s.Seasons.IsSet()}, namedSetting{"years", s.Years != nil}, namedSetting{"within_cells", s.WithinCells != nil}))
}

// buildExplicitMatrix returns the assets and the validated matrix from the correlation setting and the pair blocks.
func (s *copulaSettings) buildExplicitMatrix() (assets []string, matrix [][]float64, err error) {
	if s.Correlation == nil && s.Pairs == nil {
		return nil, nil, pipeline.Errorf(nil, "give a correlation, pair blocks, or series to estimate from")
	}
	for i, name := range s.Assets {
		if slices.Contains(assets, name) {
			return nil, nil, pipeline.Errorf(&s.Assets[i], "asset %q is listed twice", name)
		}
		assets = append(assets, name)
	}
	for i, pair := range s.Pairs {
		if len(pair.Assets) != 2 || pair.Assets[0] == pair.Assets[1] {
			return nil, nil, pipeline.Errorf(&s.Pairs[i].Assets, "a pair names two different assets")
		}
		for _, name := range pair.Assets {
			if !slices.Contains(assets, name) {
				assets = append(assets, name)
			}
		}
	}
	if len(assets) < 2 {
		return nil, nil, pipeline.Errorf(&s.Assets, `assets needs at least two names, as in ["north", "south"]`)
	}
	matrix = weather.NewSquareMatrix(len(assets))
	if err := s.fillMatrix(matrix); err != nil {
		return nil, nil, err
	}
	seen := map[[2]int]bool{}
	for k, pair := range s.Pairs {
		i, j := slices.Index(assets, pair.Assets[0]), slices.Index(assets, pair.Assets[1])
		if seen[[2]int{i, j}] {
			return nil, nil, pipeline.Errorf(&s.Pairs[k], "%q and %q already have a pair block", assets[i], assets[j])
		}
		seen[[2]int{i, j}], seen[[2]int{j, i}] = true, true
		matrix[i][j], matrix[j][i] = pair.Correlation, pair.Correlation
	}
	return assets, matrix, rejectIndefinite(&s.Correlation, assets, matrix)
}

// fillMatrix sets matrix from the correlation setting, with a unit diagonal.
func (s *copulaSettings) fillMatrix(matrix [][]float64) error {
	n := len(s.Assets)
	rows, isMatrix := s.Correlation.(results.List)
	entry := func(i, j int) results.Value {
		if !isMatrix {
			return s.Correlation
		}
		if row, _ := rows[i].(results.List); len(row) == n {
			return row[j]
		}
		return nil
	}
	shapeErr := pipeline.Errorf(&s.Correlation, "correlation must be one number for the assets listed, or %d rows of %d numbers in their order", n, n)
	if s.Correlation != nil && n < 2 || isMatrix && len(rows) != n {
		return shapeErr
	}
	for i := range matrix {
		matrix[i][i] = 1
	}
	for i := 0; i < n && s.Correlation != nil; i++ {
		for j := range n {
			rho, ok := entry(i, j).(results.Number)
			switch {
			case !ok:
				return shapeErr
			case math.Abs(float64(rho)) > 1:
				return pipeline.Errorf(&s.Correlation, "a correlation lies between -1 and 1, and %s does not", rho)
			case i == j && isMatrix && rho != 1:
				return pipeline.Errorf(&s.Correlation, "the diagonal must be 1, but row %d has %s", i+1, rho)
			case j < i && float64(rho) != matrix[j][i]:
				return pipeline.Errorf(&s.Correlation, "the matrix must be symmetric, but %q and %q have both %g and %s", s.Assets[j], s.Assets[i], matrix[j][i], rho)
			case i != j:
				matrix[i][j] = float64(rho)
			}
		}
	}
	return nil
}

// rejectIndefinite returns an error, which suggests the nearest valid matrix, unless matrix is positive semi-definite.
func rejectIndefinite(setting pipeline.Location, assets []string, matrix [][]float64) error {
	if copula.IsValid(matrix) {
		return nil
	}
	var names, rows results.List
	for i, nearest := range copula.Nearest(matrix) {
		names, rows = append(names, results.Text(assets[i])), append(rows, toNumberList(nearest))
	}
	return pipeline.Errorf(setting, "these correlations cannot all hold at once: their matrix is not positive semi-definite. The nearest that is has assets = %s and correlation = %s", names, rows)
}

// resolveMatrix returns the assets and their validated matrix, which is estimated from the series if there are any.
func (s *copulaSettings) resolveMatrix(c *pipeline.Context) ([]string, [][]float64, error) {
	if s.Series == nil {
		return s.buildExplicitMatrix()
	}
	assets, ranked, _, err := (&correlationSettings{Series: s.Series, Seasons: s.Seasons, Years: s.Years}).rankSeries(c)
	if err != nil {
		return nil, nil, err
	}
	matrix := weather.NewSquareMatrix(len(assets))
	for i := range assets {
		matrix[i][i] = 1
		for j := range i {
			all, _ := copula.Correlate(ranked[j], ranked[i])
			rho := all.Within
			if !optional.Or(s.WithinCells, true) {
				rho = all.Spearman
			}
			if math.IsNaN(rho) {
				return nil, nil, pipeline.Errorf(&s.Series, "%q and %q never both vary within a cell, so they have no rank correlation; give longer series, or within_cells = false", assets[j], assets[i])
			}
			matrix[i][j], matrix[j][i] = rho, rho
		}
	}
	return assets, matrix, rejectIndefinite(&s.Series, assets, matrix)
}

func runCopula(c *pipeline.Context, s *copulaSettings) error {
	unsortedAssets, matrix, err := s.resolveMatrix(c)
	if err != nil {
		return err
	}
	// The factor depends on the order of the assets, so sort them by name.
	assets := slices.Sorted(slices.Values(unsortedAssets))
	spearman := weather.NewSquareMatrix(len(assets))
	for i, a := range assets {
		for j, b := range assets {
			spearman[i][j] = matrix[slices.Index(unsortedAssets, a)][slices.Index(unsortedAssets, b)]
		}
	}
	gaussian, factor, shrinkage := copula.Factor(spearman)
	if shrinkage > 0 {
		c.Warnf("no Gaussian copula has exactly these rank correlations, so all are weakened by %.2g%%", 100*shrinkage)
	}
	var pairs []schemas.CopulaPair
	var rows []schemas.CopulaRow
	for i, a := range assets {
		rows = append(rows, schemas.CopulaRow{Asset: a, Weights: factor[i]})
		for j := i + 1; j < len(assets); j++ {
			pairs = append(pairs, schemas.CopulaPair{A: a, B: assets[j], Spearman: spearman[i][j], Gaussian: gaussian[i][j]})
		}
	}
	c.Add(schemas.CopulaPairs.Build(pairs), schemas.CopulaFactor.Build(rows))
	c.Summaryf("%d assets", len(assets))
	return nil
}

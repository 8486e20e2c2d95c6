package schemas

// LearningStep is a row of [Learning].
type LearningStep struct {
	Cause      string  `name:"cause" doc:"What was being learned: generation, congestion or line_outage."`
	Generation int     `name:"generation" doc:"The generation of that cause, from 1."`
	Stress     float64 `name:"stress" doc:"The share by which loads were raised to find states to learn from."`
	Elite      int     `name:"elite" doc:"How many states were learned from."`
	ShortShare float64 `name:"short_share" doc:"The share of the generation that fell short by this cause without stress."`
	LOLP       float64 `name:"lolp" doc:"The rough probability of this cause that those states give."`
	EDNSMW     float64 `name:"edns_mw" unit:"MW" doc:"The rough mean power not served by this cause that those states give."`
}

// MixturePart is a row of [Mixture].
type MixturePart struct {
	Cause string  `name:"cause" doc:"generation, congestion or line_outage; exploring, in which any line is likelier to be out; or plain."`
	Place string  `name:"place" doc:"The node that congestion hits hardest, or the lines that are out together. Empty for all other places."`
	Share float64 `name:"share" doc:"The share of the samples that is drawn with this part's probabilities."`
}

// LearnedProbability is a row of [Probabilities].
type LearnedProbability struct {
	Cause   string  `name:"cause" doc:"The part's cause, as in mixture."`
	Place   string  `name:"place" doc:"The part's place."`
	Kind    string  `name:"kind" doc:"What is drawn: unit, line, time, load_error, renewable_error or model."`
	Name    string  `name:"name" doc:"The asset's name."`
	State   int     `name:"state" doc:"An asset's state, where 1 is out; a band of time, from 0 for the least margin; an error in standard deviations; or a sixteenth of a model, from 0 for its least values."`
	True    float64 `name:"probability" doc:"Its true probability."`
	Learned float64 `name:"learned_probability" doc:"The probability that the part draws it with."`
}

// The tables of eda.
var (
	Learning      = Define[LearningStep]("learning", "The learning curve.")
	Mixture       = Define[MixturePart]("mixture", "The sets of probabilities that states are drawn with.")
	Probabilities = Define[LearnedProbability]("probabilities", "The learned probabilities that differ from the true ones by more than a tenth.")
)

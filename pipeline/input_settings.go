package pipeline

// SettingsOf returns the settings of an input's stage, which must have type S. The input's field must be tagged
// reads:"settings", which adds them to the cache key. The caller must not modify them.
func SettingsOf[S any](in Input) *S { return in.node.settings.value.Addr().Interface().(*S) }

// Seed returns the seed of the stage, for an input that is tagged as [SettingsOf] requires.
func (in Input) Seed() uint64 { return in.node.seed }

// addInputSettings adds the key lines of an input, since different settings may produce the same result.
func (p *keyBuilder) addInputSettings(path string, in Input) {
	if !in.IsSet() {
		return
	}
	for _, line := range in.node.Settings {
		if line.Path != revisionLine {
			line.Path = path + "." + line.Path
			p.lines = append(p.lines, line)
		}
	}
}

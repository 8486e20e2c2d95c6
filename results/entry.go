package results

// Note is a message from a stage to the user.
type Note struct {
	Warning bool   `json:"warning,omitempty"`
	Text    string `json:"text"`
}

// Annotations are stored with a result and excluded from its hash.
type Annotations struct {
	Summary string
	Notes   []Note
	// Lines gives the line of the data file from which each row came.
	Lines []int
}

// Setting is one line of the inputs of a cache key.
type Setting struct {
	// Path is the setting's name, within its blocks: load["all"].peak_mw.
	Path string `json:"path"`
	// Text is the value as a user would write it, shortened if it is long.
	Text string `json:"text"`
	// Digest is what the key covers: the exact value, or a hash of it.
	Digest string `json:"digest"`
	// Stage and File are true if Text is a stage address or a file path, respectively.
	Stage bool `json:"stage,omitempty"`
	File  bool `json:"file,omitempty"`
	// Default marks a value that the study did not set.
	Default bool `json:"default,omitempty"`
}

// Entry is the value that the cache stores under a key.
type Entry struct {
	Result *Result
	Annotations
}

func (entry Entry) encode() []byte {
	var e encoder
	entry.Result.encode(&e)
	e.writeString(entry.Summary)
	encodeList(&e, entry.Notes, func(n Note) {
		e.writeBool(n.Warning)
		e.writeString(n.Text)
	})
	encodeList(&e, entry.Lines, e.writeInt)
	return e.bytes
}

func decodeEntry(data []byte) (Entry, error) {
	d := decoder{bytes: data}
	entry := Entry{Result: decodeResult(&d),
		Summary: d.readString(),
		Notes:   decodeList(&d, func() Note { return Note{Warning: d.readBool(), Text: d.readString()} }),
		Lines:   decodeList(&d, d.readInt)}
	return entry, d.err
}

func encodeSettings(settings []Setting) []byte {
	var e encoder
	encodeList(&e, settings, func(s Setting) {
		e.writeString(s.Path)
		e.writeString(s.Text)
		e.writeString(s.Digest)
		e.writeBool(s.Stage)
		e.writeBool(s.File)
	})
	return e.bytes
}

func decodeSettings(data []byte) ([]Setting, error) {
	d := decoder{bytes: data}
	settings := decodeList(&d, func() Setting {
		return Setting{Path: d.readString(), Text: d.readString(), Digest: d.readString(), Stage: d.readBool(), File: d.readBool()}
	})
	return settings, d.err
}

package xlsx

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/headroom-ra/headroom/internal/formats/limits"
)

// element is an XML start tag, or an end tag with the element's text.
type element struct {
	name       string
	closing    bool
	attributes []xml.Attr
	text       []byte
}

func (e *element) getAttribute(name string) string {
	for _, a := range e.attributes {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (e *element) isTrue(attribute string) bool {
	return slices.Contains([]string{"1", "true"}, e.getAttribute(attribute))
}

func (e *element) isStart(name string) bool { return !e.closing && e.name == name }

func (e *element) isEnd(name string) bool { return e.closing && e.name == name }

// ErrStop is returned by a callback to end the reading of a part without an error.
var ErrStop = errors.New("stop reading")

// tokenReader limits the size of one XML token, which the decoder buffers entirely.
type tokenReader struct {
	*bufio.Reader
	size int
}

func (r *tokenReader) ReadByte() (byte, error) {
	if r.size++; r.size > limits.MaxRowBytes {
		return 0, limits.Errorf("a cell or a tag of the workbook is longer than %d MB, which is the limit", limits.MaxRowBytes>>20)
	}
	return r.Reader.ReadByte()
}

func wrapCorruptError(err error) error {
	if limit, ok := errors.AsType[limits.Error](err); ok {
		return limit
	}
	return fmt.Errorf("the workbook is corrupt: %w", err)
}

// parsePart streams the XML of part and calls callback for each start and end tag.
func (b *Workbook) parsePart(part string, callback func(*element) error) error {
	if b.parts[part] == nil {
		return wrapCorruptError(fmt.Errorf("the part %.80q is missing", part))
	}
	content, err := b.parts[part].Open()
	if err != nil {
		return wrapCorruptError(err)
	}
	defer func() { _ = content.Close() }()
	b.decompressed.Source = content
	source := &tokenReader{Reader: bufio.NewReaderSize(&b.decompressed, 64<<10)}
	decoder := xml.NewDecoder(source)
	decoder.CharsetReader = func(name string, r io.Reader) (io.Reader, error) {
		enc, err := htmlindex.Get(name)
		if err != nil {
			return nil, err
		}
		return enc.NewDecoder().Reader(r), nil
	}
	var e element
	for depth := 0; err == nil; source.size = 0 {
		token, tokenErr := decoder.RawToken()
		switch token := token.(type) {
		case xml.StartElement:
			e, depth = element{name: token.Name.Local, attributes: token.Attr, text: e.text[:0]}, depth+1
			err = callback(&e)
		case xml.CharData:
			e.text = append(e.text, token...)
		case xml.EndElement:
			e.name, e.closing, depth = token.Name.Local, true, depth-1
			err, e.text = callback(&e), e.text[:0]
		case nil:
			if !errors.Is(tokenErr, io.EOF) {
				return wrapCorruptError(tokenErr)
			} else if depth != 0 {
				return wrapCorruptError(io.ErrUnexpectedEOF)
			}
			return nil
		}
	}
	if errors.Is(err, ErrStop) {
		return nil
	}
	return err
}

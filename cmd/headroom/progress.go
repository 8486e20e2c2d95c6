package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/headroom-ra/headroom/pipeline"
)

const (
	// barDelay is how long a stage runs before it gets a bar on a terminal.
	barDelay = 300 * time.Millisecond
	// logInterval is the minimum time between two progress lines of a stage when the output is not a terminal.
	logInterval = 2 * time.Second
	// maxFastStageLines is the number of finished stages after which those that took under a second are not logged.
	maxFastStageLines = 40
)

// progress is a pipeline.Observer that draws bars on a terminal and writes log lines elsewhere.
type progress struct {
	mu            sync.Mutex
	out           io.Writer
	isTerminal    bool
	bars          *mpb.Progress // created lazily
	running       map[string]*runningStage
	finishedCount int
	closed        bool
}

type runningStage struct {
	started, lastLogged time.Time
	bar                 *mpb.Bar
	text                atomic.Value
}

func newProgress(out io.Writer) *progress {
	file, ok := out.(*os.File)
	terminal := ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
	return &progress{out: out, isTerminal: terminal, running: map[string]*runningStage{}}
}

func (p *progress) Started(address string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.running[address] = &runningStage{started: time.Now(), lastLogged: time.Now()}
}

func (p *progress) Progress(address string, done, total int64, text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	s := p.running[address]
	switch {
	case s == nil || p.closed:
	case p.isTerminal && time.Since(s.started) > barDelay:
		s.text.Store(sanitizeText(text))
		if s.bar == nil {
			s.bar = p.addBar(address, s)
		}
		s.bar.SetTotal(max(total, done+1), false)
		if total > 0 {
			s.bar.SetCurrent(done)
		}
	// The interval is at least a tenth of the elapsed time, so the log grows logarithmically.
	case !p.isTerminal && time.Since(s.lastLogged) > max(logInterval, time.Since(s.started)/10):
		if s.lastLogged = time.Now(); total > 0 {
			text = strings.TrimSuffix(fmt.Sprintf("%d%%, %s", 100*min(done, total)/total, text), ", ")
		}
		p.printLine("running", address, text)
	}
}

func (p *progress) addBar(address string, s *runningStage) *mpb.Bar {
	if p.bars == nil {
		p.bars = mpb.New(mpb.WithOutput(p.out), mpb.WithWidth(24), mpb.WithAutoRefresh())
		p.out = p.bars
	}
	return p.bars.AddBar(0,
		mpb.PrependDecorators(decor.Name(fmt.Sprintf("%-8s %-*s", "running", addressWidth, sanitizeText(address)))),
		mpb.AppendDecorators(decor.Any(func(decor.Statistics) string {
			return fmt.Sprintf("%s  %s", time.Since(s.started).Round(time.Second), s.text.Load())
		})),
	)
}

func (p *progress) Finished(stage *pipeline.Stage) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if s := p.running[stage.Address]; s != nil && s.bar != nil {
		s.bar.Abort(true)
	}
	delete(p.running, stage.Address)
	if stage.Status == pipeline.Cached || p.closed {
		return
	}
	if p.finishedCount++; p.finishedCount > maxFastStageLines && stage.Elapsed < time.Second {
		if p.finishedCount == maxFastStageLines+1 {
			fmt.Fprintln(p.out, "…")
		}
		return
	}
	switch stage.Status {
	case pipeline.Ran:
		p.printLine("ran", stage.Address, fmt.Sprintf("%5.2f s  %s", stage.Elapsed.Seconds(), stage.Summary))
	case pipeline.Skipped:
		p.printLine("skipped", stage.Address, strings.Join(stage.Reasons, "; "))
	default:
		p.printLine(string(stage.Status), stage.Address, "")
	}
}

const addressWidth = 26

func (p *progress) printLine(status, address, text string) {
	line := sanitizeText(strings.TrimRight(fmt.Sprintf("%-8s %-*s %s", status, addressWidth, address, text), " "))
	if p.isTerminal {
		line = "\r" + line // overwrites an echoed ^C
	}
	fmt.Fprintln(p.out, line)
}

func (p *progress) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	for _, s := range p.running {
		if s.bar != nil {
			s.bar.Abort(true)
		}
	}
	if p.bars != nil {
		p.bars.Wait()
	}
}

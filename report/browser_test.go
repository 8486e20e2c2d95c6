package report_test

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// browser is a headless Chromium tab that records network requests, log entries and console output as violations.
type browser struct {
	ctx        context.Context
	mu         sync.Mutex
	page       string
	violations []string
}

func startBrowser(t *testing.T) *browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.FindProgram(t, "chromium")), chromedp.DisableGPU, chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("disable-background-networking", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-sync", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	)
	ctx, stop := chromedp.NewExecAllocator(t.Context(), options...)
	t.Cleanup(stop)
	b := &browser{}
	b.ctx, stop = chromedp.NewContext(ctx, chromedp.WithListener(b.recordEvent))
	t.Cleanup(stop)
	return b
}

func (b *browser) recordEvent(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		if e.Request.URL != b.page && e.Request.URL != "data:," {
			b.violations = append(b.violations, "request: "+e.Request.URL)
		}
	case *log.EventEntryAdded:
		b.violations = append(b.violations, "log: "+e.Entry.Text)
	case *runtime.EventConsoleAPICalled, *runtime.EventExceptionThrown:
		b.violations = append(b.violations, fmt.Sprintf("console: %T", e))
	}
}

// inspectionScript expands every collapsed table, and lists scripts, dead links, overflow, and chart labels that are
// out of bounds or overlap.
const inspectionScript = `(() => {
	document.querySelectorAll("details").forEach(d => d.open = true);
	const root = document.documentElement, violations = [];
	if (root.scrollWidth > root.clientWidth) violations.push("overflow: " + root.scrollWidth + " px in " + root.clientWidth);
	if (matchMedia("print").matches && [...document.querySelectorAll("section")].some(s => getComputedStyle(s).breakBefore == "page")) violations.push("forced page break");
	if (document.scripts.length > 0) violations.push("script");
	for (const a of document.links) if (a.protocol == "file:" && !document.getElementById(a.hash.slice(1))) violations.push("dead link: " + a.href);
	for (const text of document.querySelectorAll("svg text")) {
		const t = text.getBoundingClientRect(), s = text.closest("svg").getBoundingClientRect(), slack = 16;
		if (t.left < s.left - slack || t.right > s.right + slack) violations.push("label sticks out: " + text.textContent);
	}
	for (const svg of document.querySelectorAll("svg")) {
		const boxes = [...svg.querySelectorAll("text")].map(text => [text.textContent, text.getBoundingClientRect()]), slack = 3;
		boxes.forEach(([name, a], i) => boxes.slice(0, i).forEach(([other, b]) => {
			if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > slack && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > slack) {
				violations.push("labels overprint: " + name + " and " + other);
			}
		}));
	}
	return violations;
})()`

// findViolations inspects a page at the widths of a small phone, a desktop and A4 print.
func (b *browser) findViolations(t *testing.T, source string) (violations []string) {
	t.Helper()
	page := (&url.URL{Scheme: "file", Path: filepath.Join(writeStudyDir(t, "report.html", source), "report.html")}).String()
	b.mu.Lock()
	b.page, b.violations = page, nil
	b.mu.Unlock()
	requireNoError(t, chromedp.Do(b.ctx, chromedp.Navigate(page)))
	for _, view := range []struct {
		media string
		width int64
	}{{"screen", 360}, {"screen", 1200}, {"print", 673}} {
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: view.media})
		requireNoError(t, err)
		requireNoError(t, chromedp.Do(b.ctx, chromedp.EmulateViewport(view.width, 800)))
		found, err := chromedp.Run(b.ctx, chromedp.Evaluate[[]string](inspectionScript))
		requireNoError(t, err)
		violations = append(violations, found...)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	return append(violations, b.violations...)
}

// This test also checks that every scenario runs and passes its checks.
func TestScenarioReportsRenderInBrowser(t *testing.T) {
	b := startBrowser(t)
	t.Run("a bad page is caught", func(t *testing.T) {
		violations := b.findViolations(t, `<img src="absent.png"><section style="break-before: page"></section><script>console.error(1)</script><p style="width: 500px">.</p><a href="#absent">.</a><svg><text y="20">one</text><text y="20">two</text></svg>`)
		for _, expected := range []string{"request:", "log:", "console:", "overflow:", "script", "dead link:", "forced page break", "labels overprint:"} {
			if !strings.Contains(strings.Join(violations, "\n"), expected) {
				t.Errorf("%q is not among %q", expected, violations)
			}
		}
	})
	studies, err := filepath.Glob(filepath.Join(testenv.Root(), "scenarios", "*", "study.hcl"))
	if requireNoError(t, err); len(studies) == 0 {
		t.Fatal("there are no scenarios")
	}
	dirs := []string{writeStudyDir(t, "study.hcl", markupStudy)}
	for _, study := range studies {
		dirs = append(dirs, filepath.Dir(study))
	}
	for _, dir := range dirs {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			var o options
			if filepath.Base(dir) == "rts-gmlc" {
				o.vars = []string{"path=" + testenv.SharedPath(t, "data/rts_gmlc")}
			} else if filepath.Base(dir) == "europe" {
				o.vars = []string{"path=" + testenv.SharedPath(t, "data/europe2033"), "years=12"}
			}
			page := buildReport(t, dir, o).html
			for _, violation := range b.findViolations(t, page) {
				t.Error(violation)
			}
			const maxBytes = 600_000
			if len(page) > maxBytes {
				t.Errorf("the report has %d bytes", len(page))
			}
			if strings.Contains(page, "synthetic_weather") && !strings.Contains(page, "Synthetic data.") {
				t.Error("the weather is not labelled synthetic")
			}
			if dir != dirs[0] && strings.Contains(page, `class="notice bad"`) {
				t.Error("a check of the scenario fails")
			}
		})
	}
}

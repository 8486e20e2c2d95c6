package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/internal/formats/zone"
)

// starterTemplate is the only template that defaults to the machine's time zone. The others ship data aligned to their
// own zone.
const starterTemplate = "starter"

// setTimezone sets timezone in the study file at path. An existing value is replaced only if requestedZone is not
// empty.
func (a *app) setTimezone(path, template, requestedZone string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	text = singleLineStudyBlock.ReplaceAll(text, []byte("study {\n$1\n}"))
	file, diags := hclwrite.ParseConfig(text, path, hcl.InitialPos)
	if diags.HasErrors() {
		return diags
	}
	study := file.Body().FirstMatchingBlock("study", nil)
	if study == nil {
		study = file.Body().AppendNewBlock("study", nil)
	}
	name := requestedZone
	if study.Body().GetAttribute("timezone") == nil {
		study.Body().AppendNewline()
		study.Body().AppendUnstructuredTokens(hclwrite.Tokens{{Type: hclsyntax.TokenComment, Bytes: []byte("# Days and hours are counted in this zone's standard time.\n")}})
		if template == starterTemplate {
			name = cmp.Or(requestedZone, detectMachineZone())
		}
		name = cmp.Or(name, "UTC")
	} else if requestedZone == "" {
		return nil
	}
	study.Body().SetAttributeValue("timezone", cty.StringVal(name))
	fmt.Fprintf(a.stdout, "\nIts days are counted in the time zone %s. Set timezone in %s to that of your system.\n", name, path)
	return os.WriteFile(path, file.Bytes(), 0o666)
}

// singleLineStudyBlock matches a single-line study block, which HCL limits to one attribute.
var singleLineStudyBlock = regexp.MustCompile(`(?m)^study \{ *(.*?) *\}$`)

// detectMachineZone returns the IANA zone name from $TZ or /etc/localtime, or "" if there is none.
func detectMachineZone() string {
	name, isSet := os.LookupEnv("TZ")
	if !isSet {
		name, _ = os.Readlink("/etc/localtime") // name is empty on error
	}
	if _, relativePath, ok := strings.Cut(filepath.ToSlash(name), "zoneinfo/"); ok {
		name = relativePath
	}
	// Names with no region are rejected: in TZ, UTC+1 has the opposite sign.
	name = strings.TrimPrefix(name, ":")
	if _, err := zone.Load(name); err != nil || !strings.Contains(name, "/") || strings.HasPrefix(name, "Etc/") {
		return ""
	}
	return name
}

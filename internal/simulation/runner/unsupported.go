package runner

import (
	"fmt"
	"strings"
)

// NewUnsupportedError returns an error with reason for the first of assets, and lists up to five more. It returns nil
// if assets is empty.
func NewUnsupportedError(assets []string, reason string) error {
	const maxListed = 5
	switch otherCount := len(assets) - 1; {
	case otherCount < 0:
		return nil
	case otherCount == 0:
		return fmt.Errorf("%s %s", assets[0], reason)
	case otherCount <= maxListed:
		return fmt.Errorf("%s %s (also %s)", assets[0], reason, strings.Join(assets[1:], ", "))
	default:
		return fmt.Errorf("%s %s (also %s and %d more)", assets[0], reason, strings.Join(assets[1:maxListed+1], ", "), otherCount-maxListed)
	}
}

// Package manual tests the documentation: its commands work, and its links lead somewhere.
package manual

import (
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

var (
	fenced      = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	inlineCode  = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`(?m)\]\(([^)\s]+)(?:\s+"[^"]*")?\)|^\[[^\]]+\]:\s+(\S+)|(?:src|href)="([^"]+)"`)
	heading     = regexp.MustCompile(`(?m)^#+ +(.*)$`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)
)

func read(t *testing.T, path string) string {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(content)
}

func prose(t *testing.T, path string) string { return fenced.ReplaceAllString(read(t, path), "") }

// anchors returns the names that GitHub gives to a page's headings.
func anchors(t *testing.T, path string) (names []string) {
	for _, match := range heading.FindAllStringSubmatch(prose(t, path), -1) {
		names = append(names, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}

func TestRelativeLinksResolve(t *testing.T) { checkLinks(t, harness.Path(t)) }

func TestLinksResolveInTheInstalledManual(t *testing.T) {
	harness.Built(t)
	prefix := t.TempDir()
	harness.Command{Args: []string{"make", "-C", harness.Path(t), "install", "PREFIX=" + prefix, "DESTDIR="}}.Succeed(t)
	checkLinks(t, filepath.Join(prefix, "share", "doc", "goposix"))
}

func checkLinks(t *testing.T, root string) {
	pages := []string{filepath.Join(root, "README.md"), filepath.Join(root, "examples", "README.md"), filepath.Join(root, "bench", "README.md")}
	require.NoError(t, filepath.WalkDir(filepath.Join(root, "docs"), func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".md" {
			pages = append(pages, path)
		}
		return err
	}))
	followed := 0
	for _, page := range pages {
		for _, match := range link.FindAllStringSubmatch(inlineCode.ReplaceAllString(prose(t, page), ""), -1) {
			address, err := url.Parse(strings.Join(match[1:], ""))
			require.NoError(t, err, page)
			if address.Scheme != "" {
				continue
			}
			followed++
			target := page
			if address.Path != "" {
				target = filepath.Join(filepath.Dir(page), address.Path)
			}
			if _, err := os.Stat(target); assert.NoError(t, err, page) && address.Fragment != "" && filepath.Ext(target) == ".md" {
				assert.Contains(t, anchors(t, target), address.Fragment, "%s links to %s", page, address)
			}
		}
	}
	assert.NotZero(t, followed)
}

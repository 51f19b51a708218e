package config

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/yamlfile"
	"github.com/masks/masks/internal/policy/client"
)

type loader struct {
	config *Config
	doc    *yamlfile.Document
	// lines has the line of each key read so far, by dotted path; overridden, each variable that was applied.
	lines      map[string]int
	overridden map[string]bool
	// errs are the mistakes outside masks.yml.
	errs []error
}

// Load reads the configuration in dir. An empty dir means MASKS_CONFIG, else the current folder,
// else ./config. Missing files are fine. The error lists every mistake in every file, a line each.
func Load(dir string) (*Config, error) {
	dir, err := findDir(dir)
	if err != nil {
		return nil, err
	}
	file := fileIn(dir, "masks")
	data, err := readIfPresent(file)
	if err != nil {
		return nil, err
	}
	c := &Config{Dir: dir, DataDir: filepath.Join(dir, "data"), Tenants: map[string]*Tenant{}}
	l := &loader{config: c, doc: yamlfile.Parse(file, data), lines: map[string]int{}, overridden: map[string]bool{}}
	l.readAll()
	l.settleAddress()
	l.checkServer()
	l.checkOperations()
	l.checkDelivery()
	for _, slug := range slices.Sorted(maps.Keys(c.Tenants)) {
		l.readClients(c.Tenants[slug])
		l.checkSignup(c.Tenants[slug])
	}
	if err := errors.Join(append([]error{l.doc.Err()}, l.errs...)...); err != nil {
		return nil, err
	}
	return c, nil
}

func (l *loader) readAll() {
	root := newTenant(DefaultTenant, nil)
	root.ClientsFile = fileIn(l.config.Dir, "clients")
	var nodes tenantNodes
	var tenants *yamlfile.Node
	keys := slices.Concat(serverKeys(l.config, &tenants), tenantKeys(root, &nodes))
	if kind := l.doc.Root.Kind; kind == yamlfile.Scalar || kind == yamlfile.List {
		l.doc.Entries(l.doc.Root, "the file's settings")
	} else {
		l.read(l.doc.Root, "", keys)
	}
	l.warnOfMisspelt(l.override(envPrefix, keys))
	l.finishTenant(root, nodes, "")
	for _, e := range l.doc.Entries(tenants, "tenants") {
		l.readTenant(e, root)
	}
}

func (l *loader) readClients(t *Tenant) {
	t.Presets = t.Presets.Within(l.config.surroundings(t))
	data, err := readIfPresent(t.ClientsFile)
	if err == nil {
		t.Clients, err = client.ParseFile(t.ClientsFile, data, t.Presets)
	}
	if err != nil {
		l.errs = append(l.errs, err)
		return
	}
	l.config.Warnings = append(l.config.Warnings, t.Clients.Warnings()...)
	if key := t.DefaultClient; key != "" && !t.Clients.Has(key) {
		l.warnf("default_client %q of tenant %s is not in its clients file; unless the database has it, every device-API call must name a client", key, t.Slug)
	}
	if t.Clients.Has(client.AccountKey) {
		return
	}
	line := cmp.Or(l.lines["tenants."+t.Slug+".client_defaults"], l.lines["client_defaults"], l.lines["client_types"])
	_, err = client.Resolve(client.AccountKey, t.Presets, nil, nil)
	for _, mistake := range fault.All(err) {
		l.doc.Problemf(line, "these defaults do not suit the built-in account client: %s", mistake.Message)
	}
}

// surroundings is what t's clients can count on. On loopback, the development outbox sends everything.
func (c *Config) surroundings(t *Tenant) client.Surroundings {
	around := client.Surroundings{Roles: append(slices.Collect(maps.Keys(t.Roles)), ManagerRole), Resources: slices.Collect(maps.Keys(t.Resources))}
	if c.Loopback || c.Mail.Configured() {
		around.Channels = append(around.Channels, client.ChannelEmail)
	}
	if c.Loopback || c.SMS.Configured() {
		around.Channels = append(around.Channels, client.ChannelSMS)
	}
	return around
}

func (l *loader) warnf(format string, args ...any) {
	l.config.Warnings = append(l.config.Warnings, fmt.Sprintf(format, args...))
}

// ChooseDir returns the folder that Load(dir) reads, which need not exist.
func ChooseDir(dir string) string {
	usual := "."
	if !hasFiles(usual) && hasFiles("config") {
		usual = "config"
	}
	return cmp.Or(dir, os.Getenv("MASKS_CONFIG"), usual)
}

func findDir(dir string) (string, error) {
	dir = ChooseDir(dir)
	info, err := os.Stat(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", fault.New(fault.Invalid, "the configuration folder %s does not exist", dir)
	case err != nil:
		return "", err
	case !info.IsDir():
		return "", fault.New(fault.Invalid, "%s is a file; name the folder that holds masks.yml and clients.yml", dir)
	}
	return filepath.Abs(dir)
}

func hasFiles(dir string) bool { return exists(fileIn(dir, "masks")) || exists(fileIn(dir, "clients")) }

// fileIn returns the path of name.yml in dir, or of name.yaml if only that exists.
func fileIn(dir, name string) string {
	usual, other := filepath.Join(dir, name+".yml"), filepath.Join(dir, name+".yaml")
	if !exists(usual) && exists(other) {
		return other
	}
	return usual
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// readIfPresent reads a file that may be absent. A link to nowhere is an error: its settings were meant to apply.
func readIfPresent(path string) ([]byte, error) {
	data, err := yamlfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) && !exists(path) {
		return nil, nil
	}
	return data, err
}

// Command masks runs and manages a masks server. Its commands only parse and print:
// what they change goes through internal/service/manage.
package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/version"
	"github.com/masks/masks/internal/server"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
)

func main() {
	runtime.MemProfileRate = 0 // a dependency links the profiler in, and nothing reads it
	a := &app{printer: printer{out: os.Stdout, err: os.Stderr}, in: os.Stdin}
	ctx := authority.With(context.Background(), authority.Unlimited("cli"))
	if cmd, err := a.root().ExecuteContextC(ctx); err != nil {
		a.report(cmd, err)
		os.Exit(1)
	}
}

// app is what every command has: the flags that they share, and the standard streams.
type app struct {
	printer
	in                *os.File
	configDir, tenant string
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:           "masks",
		Short:         "Sign in people, services and AI agents with OAuth 2 and OpenID Connect",
		Example:       "  masks init     # write a sample configuration\n  masks serve    # start the server",
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	flags := root.PersistentFlags()
	flags.StringVar(&a.configDir, "config", "", "the folder `DIR` with masks.yml and clients.yml (default $MASKS_CONFIG, then ., then ./config)")
	flags.StringVar(&a.tenant, "tenant", config.DefaultTenant, "the `SLUG` of the tenant to work on")
	flags.BoolVar(&a.json, "json", false, "print JSON")

	group := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
		for _, cmd := range commands {
			cmd.GroupID = title
			root.AddCommand(cmd)
		}
	}
	group("Run the server:", a.initCommand(), a.checkCommand(), a.serveCommand(), a.migrateCommand(), a.riskCommand())
	group("Manage it, running or not:", a.clientCommand(), a.userCommand(), a.roleCommand(), a.providerCommand(), a.agentCommand(),
		a.apiKeyCommand(), a.credentialCommand(), a.registrationTokenCommand(), a.installationCommand(), a.licenceCommand(), a.tenantCommand(), a.keysCommand())
	group("Move in and out:", a.importCommand(), a.backupCommand(), a.restoreCommand())
	group("Act as an agent:", a.agentKeyCommand(), a.agentTokenCommand())
	root.AddCommand(a.versionCommand())

	// These fail only for a flag that does not exist.
	cobra.CheckErr(root.MarkPersistentFlagDirname("config"))
	cobra.CheckErr(root.RegisterFlagCompletionFunc("tenant", func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		return a.completeNames(cmd.Context(), &resource{list: listTenants}, typed), cobra.ShellCompDirectiveNoFileComp
	}))
	return root
}

// command spells a command to suggest, for the same folder and tenant as this one.
func (a *app) command(words ...string) string {
	if a.configDir != "" {
		words = append(words, "--config", shellWord(a.configDir))
	}
	if a.tenant != config.DefaultTenant {
		words = append(words, "--tenant", a.tenant)
	}
	return "masks " + strings.Join(words, " ")
}

func shellWord(text string) string {
	if !strings.ContainsAny(text, " '\"\\$`&|;<>()*?[#") {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// site is an installation opened for one command, and the tenant that --tenant chose.
type site struct {
	all  *tenant.Registry
	t    *tenant.Tenant
	read manage.Reader
}

func newSite(ctx context.Context, all *tenant.Registry, t *tenant.Tenant) (site, error) {
	read, err := manage.Read(ctx, t)
	return site{all: all, t: t, read: read}, err
}

func (a *app) loadConfig() (*config.Config, error) {
	cfg, err := config.Load(a.configDir)
	if err != nil {
		return nil, withHint(err, "correct this, then run: masks check")
	}
	return cfg, nil
}

// open runs job on the installation, without its background work.
func (a *app) open(ctx context.Context, job func(site) error) error {
	cfg, err := a.loadConfig()
	if err != nil {
		return err
	}
	s, err := server.Open(ctx, cfg, slog.New(slog.NewTextHandler(a.err, &slog.HandlerOptions{Level: slog.LevelWarn})), clock.System)
	if err != nil {
		return cannotOpen(cfg, err)
	}
	var chosen site
	t, err := a.chosenTenant(ctx, s.Tenants)
	if err == nil {
		chosen, err = newSite(ctx, s.Tenants, t)
	}
	if err == nil {
		err = job(chosen)
	}
	return errors.Join(err, s.Close())
}

func cannotOpen(cfg *config.Config, err error) error {
	return withHint(err, "the configuration was read from %s; --config chooses another folder", cfg.Dir)
}

func (a *app) chosenTenant(ctx context.Context, all *tenant.Registry) (*tenant.Tenant, error) {
	t, err := all.Get(ctx, a.tenant)
	if errors.Is(err, fault.NotFound) {
		err = withHint(err, "list the tenants with: masks tenant")
	}
	return t, err
}

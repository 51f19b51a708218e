package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/importer"
)

const rowsPerProgressLine = 5000

func (a *app) importCommand() *cobra.Command {
	var options importer.Options
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Bring users in from CSV or JSON Lines, with their password hashes",
		Long: "Create the users in a file. Those who exist are left as they are, so it is safe to run again. The file - is standard input.\n\n" +
			"Required columns: email, password_hash (bcrypt, Argon2, PBKDF2 or scrypt).\n" +
			"Optional columns: id, nickname, name, phone, verified, phone_verified, disabled, roles, totp_secret.",
		Example: "  masks import users.csv --dry-run\n  masks import users.csv",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			file := a.in
			if args[0] != "-" {
				if file, err = os.Open(args[0]); err != nil {
					return err
				}
				defer file.Close()
				ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
				defer stop()
				cmd.SetContext(ctx)
			}
			return a.open(cmd.Context(), func(s site) error {
				report := &importReport{DryRun: options.DryRun, Rejections: []rejection{}}
				a.followImport(&options, report)
				totals, err := importer.Run(cmd.Context(), s.t, file, options)
				return a.finishImport(report, totals, err)
			})
		},
	}
	cmd.Flags().BoolVar(&options.DryRun, "dry-run", false, "check every row and report, but store nothing")
	cmd.Flags().StringVar(&options.Encoding, "encoding", "", "the `NAME` of the file's character set, such as windows-1252 (default UTF-8)")
	return cmd
}

type importReport struct {
	DryRun     bool        `json:"dry_run"`
	Created    int         `json:"created"`
	Existing   int         `json:"existing"`
	Rejected   int         `json:"rejected"`
	Rejections []rejection `json:"rejections"`
}

type rejection struct {
	Line int    `json:"line"`
	Why  string `json:"why"`
}

func (a *app) followImport(o *importer.Options, report *importReport) {
	o.Ignored = func(column string) { a.aside("warning: the column %.40q is not imported", column) }
	o.Manager = func(line int) { a.aside("warning: the user on line %d has a role that administers masks", line) }
	o.Progress = func(t importer.Totals) {
		if t.Rows()%rowsPerProgressLine == 0 {
			a.aside("%d rows read", t.Rows())
		}
	}
	o.Rejected = func(line int, why string) {
		if a.json {
			report.Rejections = append(report.Rejections, rejection{line, why})
		} else {
			a.aside("line %d: %s", line, why)
		}
	}
}

func (a *app) finishImport(report *importReport, t importer.Totals, err error) error {
	if t.Rows() == 0 {
		return err
	}
	report.Created, report.Existing, report.Rejected = t.Created, t.Existing, t.Rejected
	outcome := fmt.Sprintf("%s; %d already there; %d rejected.", count(t.Created, "user"), t.Existing, t.Rejected)
	switch {
	case a.json:
		err = errors.Join(err, a.printJSON(report))
	case report.DryRun:
		a.line("Would import %s", outcome)
	default:
		a.line("Imported %s", outcome)
	}
	if err == nil && t.Rejected > 0 {
		err = fault.New(fault.Invalid, "%s rejected", count(t.Rejected, "row"))
	}
	if err != nil {
		return withHint(err, "put that right and run the same command again: users who are already there are left as they are")
	}
	return nil
}

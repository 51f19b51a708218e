package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
)

// resource is a kind of thing that is listed, shown, saved and deleted by one command.
// A new such command fills one in.
type resource struct {
	// noun is the command's name, and argument what its usage calls the thing's name.
	noun, argument string
	short, example string
	settings       []manage.Setting
	// piped are the settings whose value may be - for stdin, and filed those that may be @FILE.
	piped, filed []string
	// columns are the fields that a list shows. The first names the thing.
	columns []string
	// removesManagers says that a change may remove a manager, whose credentials are then listed.
	removesManagers bool

	list   func(context.Context, site) ([]record, error)
	find   func(ctx context.Context, s site, name string) (record, error)
	save   func(ctx context.Context, s site, name string, in manage.Input) (r record, created bool, err error)
	remove func(ctx context.Context, s site, name string) error
	// actions are flags that do something to the named thing, after any settings are saved.
	actions []*action
}

type action struct {
	flag, help string
	// done is the verb that reports it, as in "Unlocked".
	done string
	run  func(ctx context.Context, s site, name string) error
	// alters says that the thing must be read again before it is printed.
	alters bool
	// link is run for an action that yields a URL, which is printed alone, or as the JSON field "link".
	link   func(ctx context.Context, t *tenant.Tenant, name string) (string, error)
	chosen bool
}

// request is what a resource command was asked.
type request struct {
	// name is what the thing is called; with named set, even an empty one was given.
	name    string
	named   bool
	input   manage.Input
	remove  bool
	actions []*action
}

func (a *app) resourceCommand(r *resource) *cobra.Command {
	var req request
	cmd := &cobra.Command{
		Use:               fmt.Sprintf("%s [%s] [SETTING=VALUE ...]", r.noun, r.argument),
		Short:             r.short,
		Long:              r.help(),
		Example:           r.example,
		ValidArgsFunction: a.completeResource(r),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := a.parse(r, &req, args); err != nil {
				return err
			}
			return a.open(cmd.Context(), func(s site) error {
				run := func() error { return r.advise(a.dispatch(cmd.Context(), s, r, req), req) }
				if r.removesManagers {
					return a.reportingOrphans(cmd.Context(), s, run)
				}
				return run()
			})
		},
	}
	cmd.Flags().BoolVar(&req.remove, "delete", false, "delete the "+r.noun)
	cmd.Flags().BoolVar(&a.showSecrets, "show-secrets", false, "print any secrets, which are otherwise left out")
	for _, act := range r.actions {
		cmd.Flags().BoolVar(&act.chosen, act.flag, false, act.help)
	}
	return cmd
}

func (r *resource) help() string {
	var text strings.Builder
	fmt.Fprintf(&text, "Alone, this lists every %s. With %s it shows one, and with settings it creates or edits that one.\n", r.noun, r.argument)
	text.WriteString("An empty value clears a setting.\n\nSettings:\n")
	var rows [][]string
	for _, s := range r.settings {
		rows = append(rows, []string{"  " + s.Name, s.Help})
	}
	(&printer{out: &text}).table(rows)
	return text.String()
}

func (a *app) parse(r *resource, req *request, args []string) (err error) {
	req.named = len(args) > 0 && (!strings.Contains(args[0], "=") || strings.HasPrefix(args[0], "https://"))
	if req.named {
		req.name, args = args[0], args[1:]
	}
	for _, act := range r.actions {
		if act.chosen {
			req.actions = append(req.actions, act)
		}
	}
	switch {
	case req.name == "" && (req.named || req.remove || len(req.actions) > 0):
		return fmt.Errorf("say which %s, as in: masks %[1]s %s", r.noun, r.argument)
	case req.remove && len(args)+len(req.actions) > 0:
		return fmt.Errorf("--delete takes one %s and no other change", r.noun)
	}
	req.input, err = a.readInput(r, args)
	return err
}

func (a *app) dispatch(ctx context.Context, s site, r *resource, req request) error {
	switch {
	case req.remove:
		return a.remove(ctx, s, r, req.name)
	case len(req.input)+len(req.actions) > 0:
		return a.change(ctx, s, r, req)
	case req.named:
		found, err := r.find(ctx, s, req.name)
		if err != nil {
			return err
		}
		return a.printRecord(found)
	}
	all, err := r.list(ctx, s)
	if err != nil {
		return err
	}
	if len(all) == 0 && !a.json {
		a.aside("There is no %s yet. See: masks %[1]s --help", r.noun)
		return nil
	}
	return a.printList(all, r.columns)
}

func (a *app) remove(ctx context.Context, s site, r *resource, name string) error {
	if err := r.remove(ctx, s, name); err != nil {
		return err
	}
	if a.json {
		return a.printJSON(map[string]string{"deleted": name})
	}
	a.line("Deleted %s %s.", r.noun, name)
	return nil
}

func (a *app) change(ctx context.Context, s site, r *resource, req request) (err error) {
	var result record
	var done []string
	if len(req.input) == 0 {
		result, err = r.find(ctx, s, req.name)
	} else {
		var created bool
		result, created, err = r.save(ctx, s, req.name, req.input)
		done = []string{"Updated"}
		if created {
			done = []string{"Created"}
		}
	}
	if err != nil {
		return err
	}
	for _, act := range req.actions {
		if act.link != nil {
			link, err := act.link(ctx, s.t, result.name)
			if err != nil {
				return err
			}
			result.fields = append(result.fields, field{name: "link", value: link, minor: true})
			if !a.json {
				a.line("%s", link)
			}
			continue
		}
		if err := act.run(ctx, s, result.name); err != nil {
			return err
		}
		if act.alters {
			if result, err = r.find(ctx, s, result.name); err != nil {
				return err
			}
		}
		done = append(done, act.done)
	}
	if !a.json {
		for _, verb := range done {
			a.line("%s %s %s.", verb, r.noun, result.name)
		}
		result = result.brief()
		if len(req.input) == 0 {
			return nil
		}
	}
	return a.printRecord(result)
}

// advise adds the hint that suits a refusal.
func (r *resource) advise(err error, req request) error {
	_, advised := errors.AsType[hinted](err)
	switch refusal := fault.Of(err); {
	case refusal == nil || advised:
		return err
	case refusal.Reason == "locked":
		return withHint(err, "what is built in or written in a file cannot be changed from here")
	case refusal.Reason == "role_unknown":
		return withHint(err, "list the roles with: masks role")
	case refusal.Reason == "last_manager":
		return withHint(err, "masks user NICKNAME roles=manager")
	case refusal.Code == fault.NotFound && len(req.input) == 0 && !req.remove:
		return withHint(err, "masks %s lists them; to create one, add a setting: masks %[1]s %s SETTING=VALUE", r.noun, r.argument)
	case refusal.Code == fault.NotFound:
		return withHint(err, "list them with: masks %s", r.noun)
	}
	return withHint(err, "nothing was changed; masks %s --help lists the settings", r.noun)
}

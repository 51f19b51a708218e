package console

import (
	"net/http"
	"slices"
	"time"

	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

const (
	latestEvents   = 8
	busiestClients = 8
)

// span is how far back the charts go.
type span struct {
	name, query         string
	periods, labelEvery int
	each                time.Duration
	// short is the layout of a label on the axis.
	short string
}

func spans() []span {
	return []span{{"day", "", 24, 6, time.Hour, "15:04"}, {"week", "?span=week", 28, 4, 6 * time.Hour, "Mon"}}
}

func (v *visit) span() span {
	if week := spans()[1]; v.typed.Get("span") == week.name {
		return week
	}
	return spans()[0]
}

func showDashboard(v *visit) error {
	steps, err := v.checklist()
	if err != nil {
		return err
	}
	warning, err := v.openAppsWarning()
	if err != nil {
		return err
	}
	blocks, err := v.liveBlocks()
	if err != nil {
		return err
	}
	view := page.Console{Title: say("dashboard.title"), Lead: say("dashboard.lead"), LiveURL: v.link() + livePath + v.span().query, Blocks: slices.Concat(warning, steps, blocks)}
	for _, s := range spans() {
		view.Actions = append(view.Actions, page.Button{Label: say("dashboard." + s.name), URL: v.link() + s.query, Current: s == v.span()})
	}
	return v.show(view)
}

// showLive is what the dashboard polls. It reads only the database, so any replica can answer.
func showLive(v *visit) error {
	blocks, err := v.liveBlocks()
	if err != nil {
		return err
	}
	return v.call.Show(http.StatusOK, v.call.Shell(nil), page.Console{Title: say("dashboard.title"), Blocks: blocks})
}

// checklist is the first steps, until they are all done.
func (v *visit) checklist() ([]page.Block, error) {
	p, err := manage.ReadProgress(v.ctx, v.t)
	if err != nil {
		return nil, err
	}
	block, finished := page.Block{Title: say("start.title"), Lead: say("start.lead")}, true
	add := func(name string, done bool, address string) {
		task := page.Task{Number: len(block.Tasks) + 1, Title: say("start." + name + ".title"), Text: say("start." + name + ".text"), Done: done}
		if done {
			task.Text = say("start." + name + ".done")
		} else {
			task.Button = page.Button{Label: task.Title, URL: address, Primary: finished}
		}
		block.Tasks, finished = append(block.Tasks, task), finished && done
	}
	add("client", p.Client != "", v.link("new", "clients"))
	if v.overAll { // mail is the server's, and nobody else can set it up
		add("mail", p.Mail, "")
	}
	try := ""
	if p.Client != "" {
		try = v.link("clients", p.Client, "test")
	}
	if add("sign_in", p.SignedIn, try); finished {
		return nil, nil
	}
	return []page.Block{block}, nil
}

func (v *visit) liveBlocks() ([]page.Block, error) {
	s := v.span()
	o, err := manage.ReadOverview(v.ctx, v.t, s.periods, s.each)
	if err != nil {
		return nil, err
	}
	events, err := manage.ReadLog(v.ctx, v.t, storage.EventSearch{}, latestEvents)
	if err != nil {
		return nil, err
	}
	latest := &page.Table{}
	if err := v.listEvents(latest, events, ago); err != nil {
		return nil, err
	}
	signIns, risk := charts(o, s)
	return []page.Block{
		{Live: "stats", Bare: true, Stats: stats(o)},
		{Live: "sign-ins", Half: true, Title: say("dashboard.sign_ins"), Lead: say("dashboard.per." + s.name), Chart: signIns},
		{Live: "risk", Half: true, Title: say("dashboard.risk"), Lead: say("dashboard.risk_lead"), Chart: risk},
		{Live: "clients", Title: say("dashboard.by_client"), Table: v.activity(o)},
		{Live: "events", Title: say("dashboard.latest"), Table: latest, Actions: []page.Button{{Label: say("dashboard.all_events"), URL: v.link("audit")}}},
	}, nil
}

// sessions writes a count that may have been cut short.
func sessions(o manage.Overview, n int) string {
	if o.Sessions >= manage.MostSessions {
		return number(n) + "+"
	}
	return number(n)
}

func averageScore(t storage.Tally) int64 { return (t.ScoreSum + t.Scored/2) / t.Scored }

func averageText(t storage.Tally) string {
	if t.Scored == 0 {
		return "–"
	}
	return number(averageScore(t))
}

func stats(o manage.Overview) []page.Stat {
	stat := func(name, value string, args ...string) page.Stat {
		return page.Stat{Label: say("stat." + name + ".title"), Note: say("stat."+name+".note", args...), Value: value}
	}
	return []page.Stat{
		stat("sessions", sessions(o, o.Sessions)), stat("sign_ins", number(o.Today.SignIns)), stat("blocked", number(o.Today.Blocked)),
		stat("risk", averageText(o.Today), "count", number(o.Today.HighRisk)),
	}
}

func charts(o manage.Overview, s span) (signIns, risk *page.Chart) {
	signIns = &page.Chart{LabelEvery: s.labelEvery, Series: []page.Series{{Label: label("sign_ins")}, {Label: label("blocked"), Tone: danger}}}
	risk = &page.Chart{LabelEvery: s.labelEvery, Line: true, Top: 100, Series: []page.Series{{Label: label("average_risk"), Tone: warning}}}
	var all storage.Tally
	for _, t := range o.Periods {
		all.Add(t)
		point := page.Point{Label: t.Hour.Format("2 Jan 15:04"), Short: t.Hour.Format(s.short)}
		risk.Points = append(risk.Points, point)
		if t.Scored > 0 {
			risk.Points[len(risk.Points)-1].Values = []int64{averageScore(t)}
		}
		point.Values = []int64{t.SignIns, t.Blocked}
		signIns.Points = append(signIns.Points, point)
	}
	signIns.Summary = say("dashboard.sign_ins_summary", "sign_ins", number(all.SignIns), "blocked", number(all.Blocked))
	risk.Summary = say("dashboard.risk_summary", "average", averageText(all), "high", number(all.HighRisk))
	return signIns, risk
}

func (v *visit) activity(o manage.Overview) *page.Table {
	table := &page.Table{Columns: labels("client", "sessions", "sign_ins", "blocked", "average_risk"), Empty: say("dashboard.quiet")}
	if len(o.Clients) > busiestClients {
		table.Note = say("dashboard.busiest", "shown", number(busiestClients), "all", number(len(o.Clients)))
	}
	table.Rows = rows(o.Clients[:min(len(o.Clients), busiestClients)], func(c *manage.ClientActivity) []page.Cell {
		name, live := page.Cell{Text: literal(c.ClientKey), URL: v.logLink("client", c.ClientKey)}, text(sessions(o, c.Sessions))
		if client.BuiltIn(c.ClientKey) { // they get no tokens to count by
			live = page.Cell{}
		}
		return []page.Cell{name, live, text(number(c.SignIns)), text(number(c.Blocked)), text(averageText(c.Tally))}
	})
	return table
}

// openAppsWarning names the apps that any stranger can enter, until somebody chooses a rule for sign-up.
func (v *visit) openAppsWarning() ([]page.Block, error) {
	keys, err := manage.AppsOpenToStrangers(v.ctx, v.t)
	if err != nil || len(keys) == 0 {
		return nil, err
	}
	task := page.Task{Title: literal(config.NameSome(keys)), Text: say("open_apps.elsewhere")}
	if v.overAll {
		task.Text = say("open_apps.text")
		task.Button = page.Button{Label: say("open_apps.choose"), URL: v.call.Tenant().Path + root + "/tenants/" + config.LiveSlug(v.t.Slug)}
	}
	return []page.Block{{Title: say("open_apps.title"), Lead: say("open_apps.lead"), Tasks: []page.Task{task}}}, nil
}

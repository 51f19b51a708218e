package graphql

import (
	"context"
	"math"
	"reflect"
	"time"

	gql "github.com/graph-gophers/graphql-go"

	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

type clientNode struct {
	ID               gql.ID
	SuspensionReason *string
	ClientSettings
}

func findClient(ctx context.Context, t *tenant.Tenant, key string) (*clientNode, error) {
	c, err := t.Client(ctx, key)
	if err != nil {
		return nil, err
	}
	return describeClient(ctx, t, c)
}

func describeClient(ctx context.Context, t *tenant.Tenant, c *client.Client) (*clientNode, error) {
	node := &clientNode{ID: gql.ID(c.Key)}
	settings := reflect.ValueOf(&node.ClientSettings).Elem()
	for i := range settings.NumField() {
		name, field := settings.Type().Field(i).Tag.Get("setting"), settings.Field(i)
		switch value := c.Value(name).(type) {
		case bool:
			field.Set(reflect.ValueOf(&value))
		case int:
			field.Set(reflect.ValueOf(new(int32(min(value, math.MaxInt32)))))
		case []string:
			if value != nil {
				field.Set(reflect.ValueOf(&value))
			}
		default:
			field.Set(reflect.ValueOf(optional(c.Text(name))))
		}
	}
	state, err := maker.ClientState(ctx, t, c)
	if err != nil {
		return nil, err
	}
	node.Status, node.SuspensionReason = &state.Status, optional(state.Suspension)
	return node, nil
}

// Secret is read only when it is asked for, since not every manager may see every client's.
func (n *clientNode) Secret(ctx context.Context) (*string, error) {
	t, err := charge(ctx, 1)
	if err != nil {
		return nil, err
	}
	if *n.Public {
		return nil, nil
	}
	secret, err := manage.RevealClientSecret(ctx, t, string(n.ID))
	return optional(secret), err
}

func optional(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

func stamp(at time.Time) string { return at.UTC().Format(time.RFC3339) }

type actorNode struct {
	ID                                    gql.ID
	Nickname, Email, Phone, Name, Address *string
	Verified, Disabled                    bool
	Roles, Scopes                         []string
	CreatedAt, UpdatedAt                  string
}

func describeActor(t *tenant.Tenant, u *storage.User) *actorNode {
	return &actorNode{
		ID: gql.ID(u.ID), Nickname: optional(u.Nickname), Email: optional(u.Email), Phone: optional(u.Phone),
		Name: optional(u.Name), Address: optional(u.Address), Verified: manage.Verified(u), Disabled: u.Disabled,
		Roles: t.Roles().Names(u.RoleIDs), Scopes: u.Scopes, CreatedAt: stamp(u.CreatedAt), UpdatedAt: stamp(u.UpdatedAt),
	}
}

type deviceNode struct {
	ID, ActorID                  gql.ID
	Name, TrustStatus, IPAddress string
	Known, Revoked               bool
	FirstSeen, LastSeen          string
}

func describeDevice(d storage.Device) *deviceNode {
	return &deviceNode{
		ID: gql.ID(d.ID), ActorID: gql.ID(d.UserID), Name: device.Name(d.ClientName, d.UserAgent), TrustStatus: d.Trust, IPAddress: d.Address,
		Known: d.Known, Revoked: d.Revoked, FirstSeen: stamp(d.CreatedAt), LastSeen: stamp(d.SeenAt),
	}
}

type providerNode struct {
	ID                                gql.ID
	Name, Type, ClientID, RedirectURI string
	Scopes, Clients                   []string
	Locked                            bool
}

func describeProvider(t *tenant.Tenant, p *upstream.Provider) *providerNode {
	return &providerNode{
		ID: gql.ID(p.Key), Name: p.Name, Type: p.Type, ClientID: p.Settings.ClientID, RedirectURI: p.RedirectURI(t),
		Scopes: p.Scopes(), Clients: p.Settings.Clients, Locked: p.FromFile,
	}
}

// Package origin carries who is asking, from the door to the limits and the audit log.
package origin

import (
	"context"
	"net/netip"
	"time"
)

// Origin describes the caller of one request or command.
type Origin struct {
	// Address is the visitor's, which limits, risk scores and the audit log use. It is invalid for the command line and the Go API.
	Address netip.Addr
	// Relay is the address of a back end that passed on its end user's address as Address. Otherwise it is invalid.
	Relay netip.Addr
	// EndUser stands for the end user of a back end that passed on no address. Limits then count by it.
	EndUser string
	// Untranslated is the IPv6 address under which the caller arrived, if it came through NAT64. Otherwise it is invalid.
	Untranslated netip.Addr
	UserAgent    string
	// Actor names who manages, as in "cli". It is empty when people act for themselves.
	Actor   string
	Arrived time.Time
	// RequestID ties the log's lines to a response. It is empty outside a request.
	RequestID string
}

type key struct{}

// With attaches o to ctx.
func With(ctx context.Context, o Origin) context.Context { return context.WithValue(ctx, key{}, o) }

// Of returns what With attached.
func Of(ctx context.Context) Origin {
	o, _ := ctx.Value(key{}).(Origin)
	return o
}

// IP returns the address as text, or "" when there is none.
func (o Origin) IP() string {
	if !o.Address.IsValid() {
		return ""
	}
	return o.Address.String()
}

// Caller is the address of the program that made the request, which ip_allowlist is checked against.
func (o Origin) Caller() netip.Addr {
	if o.Relay.IsValid() {
		return o.Relay
	}
	return o.Address
}

// Network is what limits count by: the address, or its /64 for IPv6, since one host may own all of that.
func (o Origin) Network() string {
	network := Block(o.Address, 32, 64)
	switch {
	case o.EndUser != "":
		return o.EndUser
	case !network.IsValid():
		return ""
	case network.IsSingleIP():
		return network.Addr().String()
	}
	return network.String()
}

// Neighbourhood is the /24 or /48 of an address: what a home, an office or a phone's carrier keeps while the address changes.
func Neighbourhood(address netip.Addr) string { return Block(address, 24, 48).String() }

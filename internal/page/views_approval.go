package page

// DeviceCode asks for the code that a device shows, or an agent that has asked to be registered. It posts "user_code".
type DeviceCode struct {
	Action, UserCode string
	Agent            bool
}

func (DeviceCode) form() form { return form{"device_code.html", []string{"user_code"}} }

// Ask is the part of a consent page that is about one request, made somewhere else.
type Ask struct {
	Asker string
	Agent bool
	// Message is the asker's own words, and UserCode what its screen should be showing.
	Message, UserCode string
}

// Decided confirms the answer to such a request.
type Decided struct {
	Asker   string
	Allowed bool
	// OwnSession says that the asker stays signed in when this browser signs out.
	OwnSession bool
	// AppsURL is set when the request was about the user's own account.
	AppsURL string
}

func (Decided) form() form { return form{file: "decided.html"} }

// AgentRequest asks a manager whether to register an agent. It posts "decision" and "role".
type AgentRequest struct {
	// Name and Identifier are the manager's.
	Action, Name, Identifier string
	// Agent, Address and Description are the agent's own words.
	Agent, Address, Description string
	Fingerprint, UserCode       string
	Roles                       []RoleChoice
}

// RoleChoice is a role that can be given, with its scopes.
type RoleChoice struct{ Name, Scopes string }

func (AgentRequest) form() form { return form{"agent_request.html", []string{"role"}} }

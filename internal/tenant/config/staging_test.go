package config

import "testing"

func TestStagingTwinPostsToNoLiveWebhook(t *testing.T) {
	cfg, err := Load(folder(t, "masks.yml", "webhooks: {siem: {url: https://siem.example.com, secret: whsec_MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY=}}"))
	if err != nil {
		t.Fatal(err)
	}
	if live, twin := cfg.Tenant(DefaultTenant).Webhooks, cfg.Tenant(DefaultTenant+StagingSuffix).Webhooks; len(live) != 1 || len(twin) != 0 {
		t.Errorf("the live tenant has %d webhooks and its twin %d", len(live), len(twin))
	}
}

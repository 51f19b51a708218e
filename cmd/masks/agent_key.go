package main

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/domain/agent"
)

func (a *app) agentKeyCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "agent-key [FILE]",
		Short: "Make an agent's key pair",
		Long: "Write a new Ed25519 private key to FILE, or to agent.key, and print the public key.\n" +
			"Only you can read the file. One that exists is never overwritten.",
		Example: "  masks agent-key scout.key | masks agent scout public_key=- scopes=files:read",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			file := append(args, "agent.key")[0]
			public, err := writeAgentKey(file)
			if errors.Is(err, fs.ErrExist) {
				return withHint(fmt.Errorf("%s already exists", file), "name another file: masks agent-key FILE")
			} else if err != nil {
				return err
			}
			if a.json {
				return a.printJSON(record{fields: []field{
					fieldOf("public_key", agent.EncodePublicKey(public)),
					fieldOf("fingerprint", agent.Fingerprint(public)),
					fieldOf("file", file),
				}})
			}
			a.aside("Wrote the private key to %s. Register the public key with: masks agent NAME public_key=KEY", file)
			a.line("%s", agent.EncodePublicKey(public))
			return nil
		},
	}
}

func writeAgentKey(file string) (ed25519.PublicKey, error) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, err
	}
	der, err := x509.MarshalPKCS8PrivateKey(private)
	if err != nil {
		return nil, err
	}
	return public, createFile(file, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), 0o600)
}

func readAgentKey(file string) (ed25519.PrivateKey, error) {
	text, err := readFile(file)
	if err != nil {
		return nil, err
	}
	if block, _ := pem.Decode([]byte(text)); block != nil {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
		if key, ok := parsed.(ed25519.PrivateKey); ok {
			return key, nil
		}
	}
	return nil, withHint(fmt.Errorf("%s is not an Ed25519 private key in unencrypted PKCS #8 PEM", file), "make one with: masks agent-key")
}

// createFile writes a new file whole or not at all. It fails with fs.ErrExist if the path is taken, even by a link.
func createFile(path string, data []byte, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

package server

import (
	"context"
	"errors"

	"github.com/cryptgraph/cryptgraph/internal/cloud/hall"
)

func (s *Server) chair(context.Context, *hall.Task) error {
	return errors.New("this server does not compute for pools")
}

"""Every quicker route to a chapter's formula. `routes` chooses among them."""

from .routes import conservative, newcomer_sum, pair_sum, r_max, symmetric_root

__all__ = ["conservative", "newcomer_sum", "pair_sum", "r_max", "symmetric_root"]

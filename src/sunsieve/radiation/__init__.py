"""View factors, and the exchange of radiation between walls in any band."""

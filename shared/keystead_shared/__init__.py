"""What every Keystead service is built from. Only `keystead_shared.crypto` is public."""

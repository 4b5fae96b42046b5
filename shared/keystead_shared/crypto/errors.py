class CryptoError(ValueError):
    """Base of this package's failures. No message repeats secret input."""


class InvalidMnemonic(CryptoError):
    pass


class InvalidKey(CryptoError):
    pass


class DecryptionFailed(CryptoError):
    pass

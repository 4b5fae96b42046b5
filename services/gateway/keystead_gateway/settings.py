import re
from dataclasses import dataclass, field
from ipaddress import IPv4Network, IPv6Network, ip_network

from keystead_shared.settings import Environment

APIS = ("member", "email", "totp", "sealed")


@dataclass(frozen=True)
class GatewaySettings:
    cors_origins: tuple[str, ...] = ()
    trusted_proxies: tuple[IPv4Network | IPv6Network, ...] = ()
    secure_cookies: bool = True
    apis: tuple[str, ...] = APIS
    pages: bool = True
    is_development: bool = False
    sealed_key: bytes = field(default=b"", repr=False)

    @classmethod
    def read(cls, env: Environment) -> "GatewaySettings":
        origins = tuple(origin.rstrip("/").lower() for origin in env.items("KEYSTEAD_CORS_ORIGINS"))
        if not all(re.fullmatch(r"\*|[a-z][a-z0-9+.-]*://[a-z0-9.:\[\]-]+", origin) for origin in origins):
            env.refuse("KEYSTEAD_CORS_ORIGINS", "must be origins such as https://app.example.com, or *")
        try:
            proxies = tuple(ip_network(each, strict=False) for each in env.items("KEYSTEAD_TRUSTED_PROXIES"))
        except ValueError:
            proxies = ()
            env.refuse("KEYSTEAD_TRUSTED_PROXIES", "must be addresses or networks such as 10.0.0.0/8")
        if not (apis := env.items("KEYSTEAD_APIS", ",".join(APIS))) or not set(apis) <= set(APIS):
            env.refuse("KEYSTEAD_APIS", f"must be some of {','.join(APIS)}")
        return cls(
            cors_origins=origins,
            trusted_proxies=proxies,
            secure_cookies=not env.text("KEYSTEAD_SITE_URL").startswith("http://"),
            apis=apis,
            pages=env.flag("KEYSTEAD_PAGES", True) and "member" in apis,
            is_development=env.flag("KEYSTEAD_DEV", False),
            sealed_key=env.hex_key("KEYSTEAD_SEALED_KEY") if "sealed" in apis else b"",
        )

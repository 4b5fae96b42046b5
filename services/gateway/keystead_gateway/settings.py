import re
from dataclasses import dataclass
from ipaddress import IPv4Network, IPv6Network, ip_network

from keystead_shared.settings import Environment


@dataclass(frozen=True)
class GatewaySettings:
    cors_origins: tuple[str, ...] = ()
    trusted_proxies: tuple[IPv4Network | IPv6Network, ...] = ()
    secure_cookies: bool = True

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
        return cls(origins, proxies, secure_cookies=not env.text("KEYSTEAD_SITE_URL").startswith("http://"))

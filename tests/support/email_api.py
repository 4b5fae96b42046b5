from tests.support.api import PASSWORD, new_name, ok


def failed(response, status):
    body = ok(response, status)
    assert body["success"] is False
    assert body["message"]
    return body


class EmailApi:
    def __init__(self, system):
        self.system = system

    def __call__(self, route, body=None, token=None, method="POST"):
        return self.system.api.call(method, f"/api/auth/{route}", body, token)

    def begin(self, email=None, number=1, **fields):
        """Return the address and its code."""
        email = email or f"{new_name()}@example.com"
        assert ok(self("register", {"email": email.upper()} | fields))["data"] == {"email": email}
        return email, self.system.mailbox(email).code("verification code", number)

    def sign_up(self, **fields):
        email, code = self.begin(password=PASSWORD, **fields)
        data = ok(self("verify-email-code", {"email": email, "code": code}))["data"]
        return data["user"], data["tokens"]["accessToken"]

    def login(self, email, password=PASSWORD, **more):
        return self("login", {"email": email, "password": password} | more)

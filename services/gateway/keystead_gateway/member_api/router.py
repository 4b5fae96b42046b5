from litestar import Router

from keystead_gateway.guards import require_member
from keystead_gateway.member_api import (
    backup_codes,
    password,
    privacy,
    profile,
    registration,
    session,
    settings,
    sign_in,
)


def member_api() -> Router:
    for_anyone = Router(
        "/",
        tags=["Signing in"],
        route_handlers=[
            registration.register,
            sign_in.login,
            sign_in.request_direct_login,
            sign_in.direct_challenge,
            sign_in.recover,
        ],
    )
    for_members = Router(
        "/",
        tags=["Signed in"],
        guards=[require_member],
        security=[{"bearer": []}],
        route_handlers=[
            session.verify,
            session.refresh_token,
            session.logout,
            profile.read_profile,
            profile.change_profile,
            settings.read_settings,
            settings.change_settings,
            password.change_password,
            password.wrapped_key,
            backup_codes.issue_backup_codes,
            backup_codes.count_backup_codes,
            backup_codes.recover_backup,
            privacy.activity,
            privacy.export,
            privacy.erase_account,
        ],
    )
    return Router("/api/user", route_handlers=[for_anyone, for_members])

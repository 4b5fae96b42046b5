from litestar import get, post, route
from litestar.params import JSONBody
from msgspec import UNSET, UnsetType

from keystead_gateway.errors import errors
from keystead_gateway.flows import account
from keystead_gateway.request import GatewayRequest
from keystead_gateway.shapes import Shape
from keystead_shared.contracts.identity import IssueBackupCodes, ReadMember, UseBackupCode


class NewCodes(Shape, frozen=True):
    message: str
    backup_codes: list[str]


@route("/backup-codes", http_method=["POST", "PUT"], status_code=200, responses=errors(401))
async def issue_backup_codes(request: GatewayRequest) -> NewCodes:
    """Make ten backup codes, shown this once. Any earlier ones stop working."""
    return NewCodes("Your new backup codes", await request.backend.ask(IssueBackupCodes(request.bearer.member_id)))


class CodeCount(Shape, frozen=True):
    message: str
    code_count: int


@get("/backup-codes", responses=errors(401))
async def count_backup_codes(request: GatewayRequest) -> CodeCount:
    """How many backup codes are unspent."""
    member = await request.backend.ask(ReadMember(request.bearer.member_id))
    return CodeCount("Backup codes retrieved", member.backup_code_count)


class BackupRecovery(Shape, frozen=True):
    backup_code: str
    new_password: str | None = None


class RecoveredByCode(CodeCount, frozen=True):
    token: str | UnsetType = UNSET


@post("/recover-backup", status_code=200, responses=errors(401))
async def recover_backup(request: GatewayRequest, data: JSONBody[BackupRecovery]) -> RecoveredByCode:
    """Spend a backup code. With `newPassword`, all sessions end and `token` is for a new one."""
    command = UseBackupCode(request.bearer.member_id, data.backup_code, data.new_password, request.address)
    remaining, token = await account.use_backup_code(request.backend, command)
    return RecoveredByCode("Recovery successful", remaining, token or UNSET)

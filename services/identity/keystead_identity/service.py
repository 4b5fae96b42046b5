from keystead_identity.backup_codes.handlers import BackupCodes
from keystead_identity.erasure.handlers import Erasure
from keystead_identity.hashing import Hashing
from keystead_identity.key.handlers import Keys
from keystead_identity.members import Members
from keystead_identity.mnemonic.handlers import Mnemonics
from keystead_identity.password.handlers import Passwords
from keystead_identity.profile.handlers import Profiles
from keystead_identity.registration.handlers import Registration
from keystead_identity.roles.handlers import Roles
from keystead_identity.rules.languages import Languages
from keystead_identity.state import MEMBER, STRANGER
from keystead_shared.database import Database
from keystead_shared.eventstore.store import EventStore
from keystead_shared.eventstore.vault import Vault
from keystead_shared.service import Opener, Service, by_command
from keystead_shared.settings import Environment


def configure(env: Environment) -> Opener:
    vault = Vault("MNEMONIC_ENCRYPTION_KEY", env.secret("MNEMONIC_ENCRYPTION_KEY"))
    hmac_secret = env.hex_secret("MNEMONIC_HMAC_SECRET")
    hashing, languages = Hashing.read(env), Languages.read(env)

    async def open_service(database: Database) -> Service:
        store = EventStore(database, [MEMBER, STRANGER], vault)
        members = Members(store, await vault.service_key(database, "keyed hashes"))
        codes = BackupCodes(members, hashing, await vault.service_key(database, "backup codes"))
        passwords, keys, profiles = Passwords(members, hashing), Keys(members), Profiles(members, languages)
        erasure = Erasure(members)
        handlers = by_command(
            Registration(members, hashing, languages, hmac_secret).register,
            passwords.log_in,
            passwords.change,
            passwords.read_wrapped_key,
            keys.check_signature,
            keys.log_in,
            Mnemonics(members, hashing).recover,
            codes.issue,
            codes.use,
            profiles.read,
            profiles.change,
            passwords.prove,
            keys.prove,
            erasure.erase,
            erasure.read_private_history,
            Roles(members).grant,
        )
        return Service(database, handlers, store)

    return open_service

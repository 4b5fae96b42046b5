from keystead_cli.main import keystead

keystead(prog_name="keystead")

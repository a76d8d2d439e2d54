"""pvpump keygen"""

from argparse import Namespace

from host_tools.common.outcome import to_json
from host_tools.device.remote import signing


def run(args: Namespace) -> None:
    """It prints by itself, because the key's lines must not be wrapped."""
    made = not args.key.exists()
    public = signing.public_pem(signing.create(args.key) if made else signing.load(args.key))
    if args.json:
        print(to_json({"made": made, "public_key": public}, indent=2))
        return
    if made:
        print(
            f"# Wrote {args.key}. Keep it secret, and keep a copy. It signs your firmware updates."
        )
    print("# Add this to each site file, then deploy once by USB.")
    print(f'[updates]\npublic_key = """\n{public}"""')

import java.io.*;
import java.math.BigInteger;
import java.security.*;
import java.util.Scanner;
import org.bouncycastle.asn1.*;
import org.bouncycastle.asn1.ua.*;
import org.bouncycastle.asn1.x509.Certificate;
import org.bouncycastle.crypto.Digest;
import org.bouncycastle.crypto.digests.*;
import org.bouncycastle.crypto.generators.DSTU4145KeyPairGenerator;
import org.bouncycastle.crypto.params.*;
import org.bouncycastle.crypto.signers.DSTU4145Signer;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.util.Arrays;
import org.bouncycastle.util.encoders.Hex;

/** BouncyCastle's opinion. Each line in is a question with hex arguments; each line out answers. */
public class Oracle {
    static final String UA = "1.2.804.2.1.1.1.1";

    public static void main(String[] arguments) throws Exception {
        Security.addProvider(new BouncyCastleProvider());
        for (var lines = new Scanner(System.in); lines.hasNextLine(); ) {
            String[] words = lines.nextLine().split(" ");
            byte[] data = Hex.decode(words[2]);
            System.out.println(switch (words[0]) {
                case "hash" -> Hex.toHexString(hash(words[1], data));
                case "sign" -> sign(words[1], data);
                case "verify" -> verify(Hex.decode(words[1]), data);
                case "open" -> open(words[1], data);
                default -> throw new IllegalArgumentException(words[0]);
            });
        }
    }

    static byte[] hash(String oid, byte[] data) {
        byte[] packed = DSTU4145Params.getDefaultDKE(), sbox = new byte[128];
        for (int at = 0; at < 128; at++) sbox[at] = (byte) (packed[at / 2] >> 4 - at % 2 * 4 & 15);
        Digest digest = switch (oid) {
            case UA + ".2.1" -> new GOST3411Digest(sbox);
            case UA + ".2.2.1" -> new DSTU7564Digest(256);
            case UA + ".2.2.3" -> new DSTU7564Digest(512);
            default -> throw new IllegalArgumentException(oid);
        };
        byte[] result = new byte[digest.getDigestSize()];
        digest.update(data, 0, data.length);
        digest.doFinal(result, 0);
        return result;
    }

    /** A new key's private scalar and compressed point, then r and s. */
    static String sign(String curve, byte[] digest) {
        var generator = new DSTU4145KeyPairGenerator();
        var domain = DSTU4145NamedCurves.getByOID(new ASN1ObjectIdentifier(curve));
        generator.init(new ECKeyGenerationParameters(domain, new SecureRandom()));
        var pair = generator.generateKeyPair();
        var signer = new DSTU4145Signer();
        signer.init(true, pair.getPrivate());
        BigInteger[] rs = signer.generateSignature(digest);
        var point = DSTU4145PointEncoder.encodePoint(((ECPublicKeyParameters) pair.getPublic()).getQ());
        var d = ((ECPrivateKeyParameters) pair.getPrivate()).getD();
        return d + " " + new BigInteger(1, point) + " " + rs[0] + " " + rs[1];
    }

    /** Its CMS verifier does not know these identifiers, so the structure is walked here. */
    static boolean verify(byte[] signature, byte[] document) throws IOException {
        var root = ASN1Sequence.getInstance(signature);
        var body = ASN1Sequence.getInstance((ASN1TaggedObject) root.getObjectAt(1), true);
        var signer = (ASN1Sequence) ((ASN1Set) body.getObjectAt(4)).getObjectAt(0);
        String algorithm = ((ASN1Sequence) signer.getObjectAt(2)).getObjectAt(0).toString();
        var attributes = ASN1Set.getInstance((ASN1TaggedObject) signer.getObjectAt(3), false);
        var covers = false;
        for (var each : attributes) {
            var attribute = (ASN1Sequence) each;
            if (attribute.getObjectAt(0).toString().equals("1.2.840.113549.1.9.4")) {
                var digest = octets(((ASN1Set) attribute.getObjectAt(1)).getObjectAt(0));
                covers = Arrays.areEqual(digest, hash(algorithm, document));
            }
        }
        var verifier = new DSTU4145Signer();
        verifier.init(false, publicKey(body, ((ASN1Sequence) signer.getObjectAt(1)).getObjectAt(1)));
        byte[] sr = Arrays.reverse(octets(signer.getObjectAt(5)));
        int half = sr.length / 2;
        BigInteger s = new BigInteger(1, sr, 0, half), r = new BigInteger(1, sr, half, half);
        var digest = hash(algorithm, attributes.getEncoded("DER"));
        var isDer = Arrays.areEqual(root.getEncoded("DER"), signature);
        return isDer && covers && verifier.verifySignature(digest, r, s);
    }

    static ECPublicKeyParameters publicKey(ASN1Sequence body, Object serial) throws IOException {
        for (var each : ASN1Set.getInstance((ASN1TaggedObject) body.getObjectAt(3), false)) {
            var certificate = Certificate.getInstance(each);
            if (!certificate.getSerialNumber().equals(serial)) continue;
            var info = certificate.getSubjectPublicKeyInfo();
            var curve = DSTU4145Params.getInstance(info.getAlgorithm().getParameters());
            var domain = DSTU4145NamedCurves.getByOID(curve.getNamedCurve());
            var point = Arrays.reverse(octets(info.parsePublicKey()));
            return new ECPublicKeyParameters(DSTU4145PointEncoder.decodePoint(domain.getCurve(), point), domain);
        }
        throw new IllegalArgumentException("no certificate");
    }

    /** The algorithm of the key in a .jks, once Java itself has decrypted it. */
    static String open(String password, byte[] file) throws Exception {
        var store = KeyStore.getInstance("JKS");
        store.load(new ByteArrayInputStream(file), password.toCharArray());
        return store.getKey(store.aliases().nextElement(), password.toCharArray()).getAlgorithm();
    }

    static byte[] octets(Object node) {
        return ASN1OctetString.getInstance(node).getOctets();
    }
}

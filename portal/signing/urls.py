from django.urls import include, path

from portal.signing import cabinet, check, key_file

_of_an_act = [
    path("evidence.zip", cabinet.evidence_zip, name="evidence"),
    path("sign/upload/", cabinet.upload, name="upload"),
    path("sign/key/", key_file.key_page, name="key"),
    path("sign/key/attributes/", key_file.attributes, name="attributes"),
    path("sign/key/signature/", key_file.signature, name="signature"),
]

app_name = "signing"
urlpatterns = [
    path("check/", check.check, name="check"),
    path("cabinet/<uuid:consumer>/certificate/", key_file.certificate, name="certificate"),
    path("cabinet/<uuid:consumer>/acts/<slug:number>/", include(_of_an_act)),
]
